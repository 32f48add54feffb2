package io.shardwright.format.internal.lookup;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LocalLookupsTest {
  private static final long FINGERPRINT = 7;
  private static final int ROWS = 500;

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 40})
  void everyIdLeadsToItsRowAndEachShardIsOpenedOnce(int partitions) {
    LocalStorage disk = new LocalStorage(folder);
    List<ShardFile> shards = List.of(shard(disk, 0), shard(disk, ROWS), shard(disk, 2 * ROWS));
    AtomicInteger opened = new AtomicInteger();
    Storage counting =
        new ForwardingStorage() {
          @Override
          protected Storage folder() {
            return disk;
          }

          @Override
          public StoredFile open(String name) throws IOException {
            opened.incrementAndGet();
            return super.open(name);
          }
        };
    LookupLayout layout = new LookupLayout(shards, partitions);

    LocalLookups lookups = write(counting, shards, layout);

    assertThat(opened).hasValue(shards.size());
    assertThat(lookups.hasRepeats()).isFalse();
    for (int id = 0; id < 3 * ROWS; id++) {
      long hash = Ids.hash(Ids.of(id));
      int partition = layout.partition(hash);
      try (LookupFile file =
          LookupFile.open(disk, lookups.files().get(partition), FINGERPRINT, layout, partition)) {
        long entry = file.entry(file.firstCandidate(hash));
        assertThat(layout.shard(entry) * ROWS + layout.row(entry)).isEqualTo(id);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 40})
  void oneIdInTwoShardsIsARepeat(int partitions) {
    LocalStorage disk = new LocalStorage(folder);
    List<ShardFile> shards = List.of(shard(disk, 0), shard(disk, ROWS - 1));

    assertThat(write(disk, shards, new LookupLayout(shards, partitions)).hasRepeats()).isTrue();
  }

  private static LocalLookups write(Storage storage, List<ShardFile> shards, LookupLayout layout) {
    return LocalLookups.write(
        new LookupBuilder(storage, FINGERPRINT, IdType.INT64, shards, layout));
  }

  private static ShardFile shard(Storage storage, int firstId) {
    ByteStrings ids = new ByteStrings();
    ByteStrings attributes = new ByteStrings();
    for (int id = firstId; id < firstId + ROWS; id++) {
      ids.add(Ids.of(id));
      attributes.add(new byte[0]);
    }
    try (ShardWriter writer =
        new ShardWriter(storage, FINGERPRINT, IdType.INT64, AttributeSchema.EMPTY)) {
      writer.addChunk(0, 1, ByteBuffer.allocate(0), ByteBuffer.allocate(0), ids, attributes);
      return writer.finish();
    }
  }
}
