package io.shardwright.loader;

import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.encode.RowDecoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.loader.internal.search.ListTable;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.source.LiveVersion;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * What one version stores, for debugging and research. Lists are numbered from 0 to {@link
 * VectorIndex#lists}; their ids, codes and vectors come in one order, without deleted rows. Every
 * result is a copy. Thread-safe. It keeps the version's files mapped until it is closed.
 */
public final class Inspection implements AutoCloseable {
  private final LiveVersion version;
  private final Model model;

  private interface RowReader<T> {
    T read(ShardReader shard, int list, int row);
  }

  Inspection(LiveVersion version) {
    this.version = version;
    model = version.peek().model();
  }

  /** The live rows of each list, in the open shards. */
  public long[] listSizes() {
    ListTable table = version.peek().lists();
    long[] sizes = new long[model.clusters()];
    for (int list = 0; list < sizes.length; list++) {
      for (int part = table.firstList(list); part < table.firstList(list + 1); part++) {
        sizes[list] += table.liveRows(part);
      }
    }
    return sizes;
  }

  /** A list's centroid, in the space of the input: under cosine, of its normalized rows. */
  public float[] centroid(int list) {
    float[] whole = new float[model.settings().wholeWidth()];
    model.wholeCentroids().rows().get(Objects.checkIndex(list, model.clusters()), whole, 0);
    return model.transform().invert(whole);
  }

  /**
   * The codewords that a list's codes choose from, as {@code [code][codeword][dimension]}, in the
   * index's rotated space. Empty if the index has no product codes.
   */
  public float[][][] codebooks(int list) {
    Objects.checkIndex(list, model.clusters());
    PackedBook book = model.scan().book();
    return book == null ? new float[0][][] : book.codewords(list);
  }

  /** The ids of a list's rows, as {@link Hits#stringId} gives them. */
  public List<String> ids(int list) {
    ShardColumn ids = new ShardColumn();
    return rows(
        list,
        (shard, part, row) ->
            Ids.toText(version.peek().manifest().idType(), shard.ids(part, ids).get(row)));
  }

  /** For each row of a list, the codeword that each of its codes chose from {@link #codebooks}. */
  public List<int[]> codes(int list) {
    ScanCodec codec = model.scan();
    PackedBook book = codec.book();
    byte[] record = new byte[codec.recordBytes()];
    Span blocks = new Span();
    return rows(
        list,
        (shard, part, row) -> {
          shard.part(part, Part.SCAN, blocks);
          codec.unpack(blocks.buffer(), blocks.offset(), row, record, 0);
          return book == null ? new int[0] : book.codesOf(record);
        });
  }

  /** A list's rows, as {@link VectorIndex#reconstruct(String)} decodes them. */
  public List<float[]> vectors(int list) {
    return rows(list, new RowDecoder(model)::decode);
  }

  @Override
  public void close() {
    version.close();
  }

  private <T> List<T> rows(int list, RowReader<T> reader) {
    Objects.checkIndex(list, model.clusters());
    OpenIndex index = version.lease();
    try {
      ListTable table = index.lists();
      List<T> rows = new ArrayList<>();
      for (int part = table.firstList(list); part < table.firstList(list + 1); part++) {
        Deletes deletes = index.snapshot().deletes(table.shard(part));
        for (int row = 0; row < table.rows(part); row++) {
          if (!deletes.isDeleted(table.firstRow(part) + row)) {
            rows.add(reader.read(table.reader(part), table.inShard(part), row));
          }
        }
      }
      return rows;
    } finally {
      index.endLease();
    }
  }
}
