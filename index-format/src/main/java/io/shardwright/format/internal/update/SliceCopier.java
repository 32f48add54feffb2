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
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Copies one slice's records into a shard, a chunk at a time, testing every chunk's checksums. */
final class SliceCopier implements AutoCloseable {
  private final Slice slice;
  private final int recordBytes;
  private final CodeChecks checks;
  private final ChunkPacker packer;
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();
  private final Set<Source> open = new HashSet<>();
  private long toSkip;
  private long toCopy;

  private static final class Source {
    private final ShardSet shards;
    private final int shard;
    private final int firstCluster;
    private final int lastCluster;
    private @Nullable ShardReader reader;
    private @Nullable Deletes deletes;
    int chunk;

    Source(ShardSet shards, int shard) {
      this.shards = shards;
      this.shard = shard;
      firstCluster = shards.file(shard).firstCluster();
      lastCluster = shards.file(shard).lastCluster();
    }

    boolean spans(int cluster) {
      return firstCluster <= cluster && cluster <= lastCluster;
    }

    ShardReader reader() {
      if (reader == null) {
        reader = shards.open(shard);
      }
      return reader;
    }

    Deletes deletes() {
      if (deletes == null) {
        deletes = shards.openDeletes(shard);
      }
      return deletes;
    }

    void close() {
      if (reader != null) {
        reader.close();
      }
      if (deletes != null) {
        deletes.close();
      }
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

  /** Opens a shard only while the copy is within its lists, as there may be tens of thousands. */
  void copyFrom(ShardSet shards) {
    List<Source> sources = new ArrayList<>();
    for (int shard : shards.numbers()) {
      ShardFile file = shards.file(shard);
      if (file.firstCluster() <= slice.lastCluster()
          && file.lastCluster() >= slice.firstCluster()) {
        sources.add(new Source(shards, shard));
      }
    }
    for (int cluster = slice.firstCluster(); cluster <= slice.lastCluster(); cluster++) {
      for (int i = 0; i < sources.size() && toCopy > 0; i++) {
        if (sources.get(i).spans(cluster)) {
          copyList(sources.get(i), cluster);
        }
      }
    }
    packer.flush();
  }

  private void copyList(Source source, int cluster) {
    open.add(source);
    ShardReader reader = source.reader();
    for (;
        source.chunk < reader.chunks() && reader.cluster(source.chunk) <= cluster;
        source.chunk++) {
      if (reader.cluster(source.chunk) == cluster && toCopy > 0) {
        copy(reader, source.deletes(), source.chunk);
      }
    }
    if (!source.spans(cluster + 1)) {
      open.remove(source);
      source.close();
    }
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
    open.forEach(Source::close);
  }
}
