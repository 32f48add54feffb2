package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Codebook.CODEWORDS;
import static io.shardwright.kernels.internal.Shapes.BYTES;
import static io.shardwright.kernels.internal.Shapes.FLOATS;
import static io.shardwright.kernels.internal.Shapes.FUSES;
import static io.shardwright.kernels.internal.Shapes.LANES;
import static jdk.incubator.vector.VectorOperators.ADD;
import static jdk.incubator.vector.VectorOperators.I2F;
import static jdk.incubator.vector.VectorOperators.LSHR;
import static jdk.incubator.vector.VectorOperators.XOR;

import java.nio.ByteBuffer;
import java.util.Arrays;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.VectorMask;
import jdk.incubator.vector.VectorShuffle;
import org.jspecify.annotations.Nullable;

/** Scores decoded rows on the Vector API, for deltas of at most 8 bits. */
final class VectorRefine {
  /** In place of the bits, for the records of {@link Residuals}. */
  static final int RESIDUALS = 0;

  /** Makes byte j of int l the value at {@code j·LANES + l}, so that shifts yield whole runs. */
  private static final VectorShuffle<Byte> STRIDE =
      VectorShuffle.fromOp(BYTES, i -> i % 4 * LANES + i / 4);

  private static final VectorMask<Float> UPPER = VectorMask.fromLong(FLOATS, 0xf0);
  private static final int CACHE_LINE = 64;

  private VectorRefine() {}

  static void refine(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      @Nullable Codebook book,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    int width = centroids.width;
    float[] directions = Scratch.row(0);
    if (book == null) {
      Arrays.fill(directions, 0, width, 0);
    }
    byte[] levels = Scratch.bytes();
    Scratch.ints()[0] = touchDeltas(lists, keys, count);
    for (int k = 0; k < count; k++) {
      int slot = Keys.slot(keys[k]);
      int row = Keys.row(keys[k]);
      int lane = row % Blocks.ROWS;
      int block = lists.blocksAt(slot) + row / Blocks.ROWS * lists.blockBytes;
      int delta = lists.deltasAt(slot) + row * lists.deltaBytes;
      ByteBuffer bytes = lists.region(slot).buffer();
      float length = 0;
      if (book != null) {
        length = (float) Math.sqrt(2 * bytes.getFloat(block + Blocks.floatAt(book.codes, 2, lane)));
        copyCodewords(bytes, block + lane, book, directions);
      }
      if (bits == RESIDUALS) {
        Residuals.readLevels(bytes, delta, width, levels, 0);
      } else if (bits == Byte.SIZE) {
        bytes.get(delta + Float.BYTES, levels, 0, width);
      } else {
        unpackLevels(bytes, delta + Float.BYTES, width, bits, levels);
      }
      float step = bytes.getFloat(delta);
      float lowest = step * Deltas.value(0, bits == RESIDUALS ? Byte.SIZE : bits);
      float cost =
          cost(
              query,
              innerProduct,
              centroids,
              lists.cluster(slot),
              directions,
              length,
              levels,
              step,
              lowest);
      keys[k] = Keys.of(cost, Keys.payload(keys[k]));
    }
  }

  /** Java can't prefetch, but loads that depend on nothing overlap their cache misses. */
  private static int touchDeltas(ChunkBatch lists, long[] keys, int count) {
    int sum = 0;
    for (int k = 0; k < count; k++) {
      int slot = Keys.slot(keys[k]);
      ByteBuffer bytes = lists.region(slot).buffer();
      int delta = lists.deltasAt(slot) + Keys.row(keys[k]) * lists.deltaBytes;
      for (int at = 0; at < lists.deltaBytes; at += 2 * CACHE_LINE) {
        sum += bytes.get(delta + at);
      }
    }
    return sum;
  }

  private static void copyCodewords(ByteBuffer bytes, int at, Codebook book, float[] out) {
    float[] words = book.byCodeword;
    for (int i = 0; i < book.codes / 2; i += LANES / 4) {
      int pair = bytes.get(at + i * Blocks.ROWS);
      int dim = 4 * (i + (i & -4));
      int low = dim * CODEWORDS;
      int high = (dim + 16) * CODEWORDS;
      FloatVector first = FloatVector.fromArray(FLOATS, words, low + (pair << 2 & 60));
      FloatVector second = FloatVector.fromArray(FLOATS, words, high + (pair >> 2 & 60));
      if (LANES == 8) {
        // The next code's word, loaded from four floats before it, lands in the upper half.
        int next = bytes.get(at + (i + 1) * Blocks.ROWS);
        first =
            first.blend(FloatVector.fromArray(FLOATS, words, low + 60 + (next << 2 & 60)), UPPER);
        second =
            second.blend(FloatVector.fromArray(FLOATS, words, high + 60 + (next >> 2 & 60)), UPPER);
      }
      first.intoArray(out, dim);
      second.intoArray(out, dim + 16);
    }
  }

  /** Spreads the planes of {@link Deltas} to a byte for each dimension, eight at a time. */
  private static void unpackLevels(ByteBuffer bytes, int at, int width, int bits, byte[] levels) {
    for (int i = 0; i < width; i += 8) {
      int chunk = at + i / 32 * 4 * bits;
      int quarter = i / 8 % 4;
      long eight = 0;
      if (bits != 2) {
        eight = bytes.getLong(chunk + quarter % 2 * 8) >>> (quarter / 2 * 4) & 0x0f0f0f0f0f0f0f0fL;
      }
      if (bits != 4) {
        long pairs = bytes.getLong(chunk + 4 * bits - 8) >>> (2 * quarter) & 0x0303030303030303L;
        eight |= pairs << (bits - 2);
      }
      Bytes.putLong(levels, i, eight);
    }
  }

  private static float cost(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      int cluster,
      float[] directions,
      float length,
      byte[] levels,
      float step,
      float lowest) {
    int centroidAt = cluster * centroids.width;
    FloatVector steps = FloatVector.broadcast(FLOATS, step);
    FloatVector lengths = FloatVector.broadcast(FLOATS, length);
    FloatVector scales = FloatVector.broadcast(FLOATS, centroids.scale(cluster));
    // The centroid's bytes are read as unsigned, 128 too high.
    FloatVector start = FloatVector.broadcast(FLOATS, lowest - 128 * centroids.scale(cluster));
    FloatVector sum = FloatVector.zero(FLOATS);
    for (int i = 0; i < centroids.width; i += 4 * LANES) {
      IntVector level =
          ByteVector.fromArray(BYTES, levels, i).rearrange(STRIDE).reinterpretAsInts();
      IntVector centre =
          ByteVector.fromArray(BYTES, centroids.values, centroidAt + i)
              .rearrange(STRIDE)
              .reinterpretAsInts()
              .lanewise(XOR, 0x80808080);
      for (int run = 0; run < 4; run++) {
        FloatVector c = (FloatVector) centre.and(0xff).convert(I2F, 0);
        FloatVector d = (FloatVector) level.and(0xff).convert(I2F, 0);
        FloatVector u = FloatVector.fromArray(FLOATS, directions, i + run * LANES);
        FloatVector q = FloatVector.fromArray(FLOATS, query, i + run * LANES);
        FloatVector x =
            FUSES
                ? u.fma(lengths, d.fma(steps, c.fma(scales, start)))
                : u.mul(lengths).add(d.mul(steps).add(c.mul(scales).add(start)));
        if (!innerProduct) {
          q = q.sub(x);
          x = q;
        }
        sum = sum.add(q.mul(x));
        level = level.lanewise(LSHR, 8);
        centre = centre.lanewise(LSHR, 8);
      }
    }
    return sum.reduceLanes(ADD) * (innerProduct ? -1 : 0.5f);
  }
}
