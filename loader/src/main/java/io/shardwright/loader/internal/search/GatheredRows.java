package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.loader.internal.store.ChunkTable;
import org.jspecify.annotations.Nullable;

/**
 * The few rows that pass a prepared filter, side by side as int8. In the index each lies alone in
 * its block of 16 and its chunk, so scoring them here is several times quicker. Immutable.
 */
final class GatheredRows {
  /** Beyond this they no longer stay in the cache, and probing some of the chunks is as quick. */
  private static final int MAX_BYTES = 2 << 20;

  private final Int8Rows vectors;
  private final int[] chunks;
  private final int[] rows;

  private GatheredRows(int width, int count) {
    vectors = new Int8Rows(width, count);
    chunks = new int[count];
    rows = new int[count];
  }

  /** Null where they would not help. */
  static @Nullable GatheredRows of(OpenIndex index, Matches matches) {
    Model model = index.model();
    int width = model.settings().fullWidth();
    boolean isSparse = matches.rows() < index.chunks().liveRows() / 16;
    boolean suitsCodec = model.settings().isDefaultFamily() && model.delta().refines();
    if (!isSparse || matches.rows() * width > MAX_BYTES || !suitsCodec) {
      return null;
    }
    GatheredRows gathered = new GatheredRows(width, (int) matches.rows());
    RowDecoder decoder = new RowDecoder(model);
    float[] working = new float[width];
    for (int entry = 0, i = 0; i < matches.rows(); entry++) {
      int chunk = matches.chunk(entry);
      for (int row = 0; row < index.chunks().rows(chunk); row++) {
        if (matches.has(entry, row)) {
          float[] raw =
              decoder.decode(index.chunks().reader(chunk), index.chunks().inShard(chunk), row);
          if (model.transform().center(raw, 0, 1, working) == 0) {
            return null;
          }
          model.transform().rotate(working, 1);
          Kernels.get().quantize(working, 1, Int8Rows.FULL_RANGE, gathered.vectors, i);
          gathered.chunks[i] = chunk;
          gathered.rows[i++] = row;
        }
      }
    }
    return gathered;
  }

  int size() {
    return rows.length;
  }

  /** Sets a key for each row, whose cost is off from the true one by the same for all. */
  void score(Query query, long[] keys) {
    for (int i = 0; i < size(); i++) {
      keys[i] = i;
    }
    Kernels.get().scoreRows(query.full(), vectors, query.isInnerProduct() ? 0 : 0.5f, keys, size());
  }

  /** The number in the {@link ChunkTable} of a row's chunk. */
  int chunk(int i) {
    return chunks[i];
  }

  /** A row's number in its chunk. */
  int row(int i) {
    return rows[i];
  }
}
