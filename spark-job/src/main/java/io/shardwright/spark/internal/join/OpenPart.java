package io.shardwright.spark.internal.join;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.UUID;
import org.apache.commons.io.FileUtils;
import org.apache.spark.SparkFiles;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;

/** Maps a part for as long as the current task runs, from a local copy if the index is remote. */
final class OpenPart {

  private OpenPart() {}

  static OpenIndex open(PinnedVersion index, BitSet shards) {
    Storage storage = index.storage().isLocal() ? index.storage() : copy(index, shards);
    OpenIndex part =
        new OpenIndex(index.model(), Snapshot.openShards(storage, index.manifest(), shards));
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> part.endLease());
    return part;
  }

  private static Storage copy(PinnedVersion index, BitSet shards) {
    Path folder = Path.of(SparkFiles.getRootDirectory(), "shardwright-" + UUID.randomUUID());
    TaskContext.get()
        .addTaskCompletionListener(
            (TaskCompletionListener) task -> FileUtils.deleteQuietly(folder.toFile()));
    List<ShardFile> all = index.manifest().shards();
    Storage local = new LocalStorage(folder);
    try {
      Files.createDirectories(folder);
      for (int number : shards.stream().toArray()) {
        ShardFile shard = all.get(number);
        copy(index.storage(), shard.file(), folder);
        if (shard.deletes() != null) {
          copy(index.storage(), shard.deletes(), folder);
        }
      }
    } catch (IOException e) {
      throw new StorageException(folder.toString(), "hold a part of the index", e);
    }
    return local;
  }

  private static void copy(Storage remote, FileRef ref, Path folder) throws IOException {
    try (StoredFile file = PinnedFiles.open(remote, ref);
        OutputStream out = Files.newOutputStream(folder.resolve(ref.name()))) {
      file.copyTo(out);
    }
  }
}
