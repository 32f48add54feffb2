package io.shardwright.format.internal.update;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.ChunkPacker;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.shard.ShardWriter;
import java.util.ArrayList;
import java.util.List;

/** Copies one slice's records into a shard, a chunk at a time, testing every chunk's checksums. */
final class SliceCopier implements AutoCloseable {
  private final Slice slice;
  private final int recordBytes;
  private final CodeChecks checks;
  private final ChunkPacker packer;
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();
  private final List<Source> sources = new ArrayList<>();
  private final List<Runnable> closers = new ArrayList<>();
  private long toSkip;
  private long toCopy;

  private static final class Source {
    final ShardReader reader;
    final Deletes deletes;
    int chunk;

    Source(ShardReader reader, Deletes deletes) {
      this.reader = reader;
      this.deletes = deletes;
    }
  }

  SliceCopier(Model model, Slice slice, ShardWriter shard) {
    this.slice = slice;
    recordBytes = model.recordBytes();
    checks = CodeChecks.of(model);
    packer = new ChunkPacker(model, shard);
    toSkip = slice.skip();
    toCopy = slice.rows();
  }

  void copyFrom(ShardSet shards) {
    for (int shard : shards.numbers()) {
      ShardFile file = shards.file(shard);
      if (file.firstCluster() <= slice.lastCluster()
          && file.lastCluster() >= slice.firstCluster()) {
        ShardReader reader = shards.open(shard);
        closers.add(reader::close);
        Deletes deletes = shards.openDeletes(shard);
        closers.add(deletes::close);
        sources.add(new Source(reader, deletes));
      }
    }
    for (int cluster = slice.firstCluster(); cluster <= slice.lastCluster(); cluster++) {
      for (Source source : sources) {
        ShardReader reader = source.reader;
        for (;
            source.chunk < reader.chunks() && reader.cluster(source.chunk) <= cluster;
            source.chunk++) {
          if (reader.cluster(source.chunk) == cluster && toCopy > 0) {
            copy(reader, source.deletes, source.chunk);
          }
        }
      }
    }
    packer.flush();
  }

  private void copy(ShardReader reader, Deletes deletes, int chunk) {
    int first = reader.firstRow(chunk);
    int live = deletes.liveRows(reader, chunk);
    if (live <= toSkip) {
      toSkip -= live;
      return;
    }
    byte[] records = checks.checkedRecords(reader, chunk);
    reader.checkedIds(chunk, ids);
    reader.checkedAttributes(chunk, attributes);
    for (int row = 0; row < ids.rows() && toCopy > 0; row++) {
      if (deletes.isDeleted(first + row)) {
        continue;
      }
      if (toSkip > 0) {
        toSkip--;
      } else {
        packer.add(
            reader.cluster(chunk), records, row * recordBytes, ids.get(row), attributes.get(row));
        toCopy--;
      }
    }
  }

  @Override
  public void close() {
    closers.forEach(Runnable::run);
  }
}
