package io.shardwright.loader;

import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.loader.internal.source.LiveVersion;
import io.shardwright.loader.internal.store.ChunkTable;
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
    T read(ShardReader shard, int chunk, int row);
  }

  Inspection(LiveVersion version) {
    this.version = version;
    model = version.peek().model();
  }

  /** The live rows of each list, in the open shards. */
  public long[] listSizes() {
    ChunkTable table = version.peek().chunks();
    long[] sizes = new long[model.clusters()];
    for (int list = 0; list < sizes.length; list++) {
      sizes[list] = table.liveRowsOfList(list);
    }
    return sizes;
  }

  /** A list's centroid, in the space of the input: under cosine, of its normalized rows. */
  public float[] centroid(int list) {
    float[] whole = new float[model.settings().fullWidth()];
    model.fullCentroids().rows().get(Objects.checkIndex(list, model.clusters()), whole, 0);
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
        (shard, chunk, row) ->
            Ids.toText(version.peek().manifest().idType(), shard.ids(chunk, ids).get(row)));
  }

  /** For each row of a list, the codeword that each of its codes chose from {@link #codebooks}. */
  public List<int[]> codes(int list) {
    ScanCodec codec = model.scan();
    PackedBook book = codec.book();
    byte[] record = new byte[codec.recordBytes()];
    Span blocks = new Span();
    return rows(
        list,
        (shard, chunk, row) -> {
          shard.part(chunk, Part.SCAN, blocks);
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
    return version.read(
        index -> {
          ChunkTable table = index.chunks();
          List<T> rows = new ArrayList<>();
          for (int chunk = table.firstChunk(list); chunk < table.firstChunk(list + 1); chunk++) {
            for (int row = 0; row < table.rows(chunk); row++) {
              if (table.isLive(chunk, row)) {
                rows.add(reader.read(table.reader(chunk), table.inShard(chunk), row));
              }
            }
          }
          return rows;
        });
  }
}
