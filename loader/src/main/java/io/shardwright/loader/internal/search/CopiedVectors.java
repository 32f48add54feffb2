package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A few whole rows as int8. In the index each lies alone in its block and its chunk, and is stored
 * relative to its own centroid, so scoring them here is several times quicker.
 */
final class CopiedVectors extends RowCopy {
  /** Their numbers in the shard, rising. */
  final int[] rows;

  /** The shard's chunk that holds each. */
  final int[] chunks;

  private final Model model;
  private @Nullable Int8Rows vectors;

  CopiedVectors(Model model, ShardReader shard, int[] rows) {
    super(shard, Kind.VECTORS, Int8Rows.directBytes(model.settings().fullWidth(), rows.length));
    this.model = model;
    this.rows = rows;
    chunks = new int[rows.length];
    Arrays.setAll(chunks, i -> shard.chunkOf(rows[i]));
  }

  @Override
  boolean fill(OpenIndex index) {
    FilterReads.expectParts(
        index, shard, chunk -> Arrays.binarySearch(chunks, chunk) >= 0, Part.SCAN, Part.DELTA);
    float[] working = new float[model.settings().fullWidth()];
    Int8Rows filled = new Int8Rows(working.length, rows.length);
    RowDecoder decoder = new RowDecoder(model);
    for (int i = 0; i < rows.length; i++) {
      float[] raw = decoder.decode(shard, chunks[i], rows[i] - shard.firstRow(chunks[i]));
      if (model.transform().center(raw, 0, 1, working) == 0) {
        return false;
      }
      model.transform().rotate(working, 1);
      Kernels.get().quantize(working, 1, Int8Rows.FULL_RANGE, filled, i);
    }
    filled.copyTo(region);
    vectors = filled;
    return true;
  }

  /** Sets a key for each row, whose cost is off from the true one by the same for all. */
  void score(Query query, long[] keys) {
    for (int i = 0; i < rows.length; i++) {
      keys[i] = i;
    }
    float squareWeight = query.isInnerProduct() ? 0 : 0.5f;
    Kernels.get()
        .scoreRows(query.full(), Objects.requireNonNull(vectors), squareWeight, keys, rows.length);
  }

  @Override
  void free() {
    vectors = null;
    super.free();
  }
}
