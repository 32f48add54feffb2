package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Shapes.BYTES;
import static io.shardwright.kernels.internal.Shapes.INTS;
import static io.shardwright.kernels.internal.Shapes.LANES;
import static io.shardwright.kernels.internal.Shapes.SHORTS;
import static jdk.incubator.vector.VectorOperators.I2F;
import static jdk.incubator.vector.VectorOperators.LSHL;
import static jdk.incubator.vector.VectorOperators.LSHR;
import static jdk.incubator.vector.VectorOperators.LT;

import java.nio.ByteBuffer;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import jdk.incubator.vector.ByteVector;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.ShortVector;
import jdk.incubator.vector.VectorShuffle;

/** The 4-bit scan on the Vector API. Blocks are copied to the heap, a cache's worth at a time. */
final class VectorScan {
  /** The entries of so many codes add up within 16 bits. */
  static final int MAX_CODES = 1024;

  private static final int STEP = 4 * LANES;
  private static final int TILE_BYTES = 64;
  private static final int COPIED_BYTES = 16 << 10;

  /** Each run of 16 bytes looks into the 16 entries at its own place. */
  private static final ByteVector TABLE_STARTS = ByteVector.zero(BYTES).addIndex(1).and((byte) -16);

  private static final VectorShuffle<Integer> OTHER_RUN =
      VectorShuffle.fromOp(INTS, lane -> (lane + 4) % LANES);

  // A row's sum lies in int `row / 4` of the even or the odd sums, in its low or its high half.
  private static final int[] INT_OF_ROW = IntStream.range(0, Blocks.ROWS).map(r -> r / 4).toArray();
  private static final IntVector IS_EVEN = lanes(row -> row % 2 == 0 ? 0xffff : 0);
  private static final IntVector IS_ODD = lanes(row -> row % 2 == 0 ? 0 : 0xffff);
  private static final IntVector HALF_OF_ROW = lanes(row -> (row & 2) * 8);

  private VectorScan() {}

  static void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
    int blockBytes = lists.blockBytes;
    int together = Math.max(1, COPIED_BYTES / blockBytes);
    int codeBytes = Blocks.floatAt(table.codes, 0, 0);
    int terms = Blocks.floatAt(table.codes, term.column, 0);
    byte[] blocks = Scratch.bytes();
    int[] sums = Scratch.ints();
    float[] costs = Scratch.row(0);
    for (int slot = from; slot < to; slot++) {
      ByteBuffer bytes = lists.region(slot).buffer();
      int count = Blocks.count(lists.rows(slot));
      for (int block = 0, at = 0, copied = 0; block < count; block++, at += blockBytes) {
        int visible = lists.visible(slot, block);
        if (visible == 0) {
          continue;
        }
        if (block >= copied) {
          copied = Math.min(count, block + together);
          bytes.get(
              lists.blocksAt(slot) + block * blockBytes, blocks, 0, (copied - block) * blockBytes);
          at = 0;
        }
        lookUp(blocks, at, codeBytes, table.entries, sums);
        visible &=
            costs(sums, table, blocks, at + codeBytes, at + terms, lists.base(slot), best, costs);
        for (; visible != 0; visible &= visible - 1) {
          int lane = Integer.numberOfTrailingZeros(visible);
          best.offer(costs[lane], slot, block * Blocks.ROWS + lane);
        }
      }
    }
    best.trim();
  }

  /** Sums bytes as 16-bit pairs, as avx2.c does, into a vector of even rows and one of odd rows. */
  private static void lookUp(byte[] blocks, int at, int codeBytes, byte[] table, int[] sums) {
    ShortVector both = ShortVector.zero(SHORTS);
    ShortVector odd = both;
    for (int i = 0; i < codeBytes; i += 2 * STEP) {
      int entry = i + (i & -TILE_BYTES);
      ByteVector first = ByteVector.fromArray(BYTES, blocks, at + i);
      ByteVector second = ByteVector.fromArray(BYTES, blocks, at + i + STEP);
      ByteVector a = first.and((byte) 15).or(TABLE_STARTS);
      ByteVector b = second.and((byte) 15).or(TABLE_STARTS);
      ByteVector c =
          first
              .reinterpretAsInts()
              .lanewise(LSHR, 4)
              .reinterpretAsBytes()
              .and((byte) 15)
              .or(TABLE_STARTS);
      ByteVector d =
          second
              .reinterpretAsInts()
              .lanewise(LSHR, 4)
              .reinterpretAsBytes()
              .and((byte) 15)
              .or(TABLE_STARTS);
      a = a.selectFrom(ByteVector.fromArray(BYTES, table, entry));
      b = b.selectFrom(ByteVector.fromArray(BYTES, table, entry + STEP));
      c = c.selectFrom(ByteVector.fromArray(BYTES, table, entry + TILE_BYTES));
      d = d.selectFrom(ByteVector.fromArray(BYTES, table, entry + TILE_BYTES + STEP));
      ByteVector entries = a.add(b).add(c.add(d));
      both = both.add(entries.reinterpretAsShorts());
      odd =
          odd.add(
              entries.reinterpretAsInts().lanewise(LSHR, 8).and(0x00ff00ff).reinterpretAsShorts());
    }
    IntVector evens = both.sub(odd.lanewise(LSHL, 8)).reinterpretAsInts();
    IntVector odds = odd.reinterpretAsInts();
    if (STEP > Blocks.ROWS) {
      evens = evens.add(evens.rearrange(OTHER_RUN));
      odds = odds.add(odds.rearrange(OTHER_RUN));
    }
    evens.intoArray(sums, 0);
    odds.intoArray(sums, LANES);
  }

  /** Returns a set bit for each row that may beat the threshold. */
  private static int costs(
      int[] sums,
      ScanTable table,
      byte[] blocks,
      int scalesAt,
      int termsAt,
      float base,
      TopKCollector best,
      float[] costs) {
    int promising = 0;
    for (int row = 0; row < Blocks.ROWS; row += LANES) {
      IntVector places = IntVector.fromArray(INTS, INT_OF_ROW, row);
      IntVector even = places.selectFrom(IntVector.fromArray(INTS, sums, 0));
      IntVector odd = places.selectFrom(IntVector.fromArray(INTS, sums, LANES));
      IntVector sum =
          even.lanewise(LSHR, HALF_OF_ROW)
              .and(IS_EVEN)
              .or(odd.lanewise(LSHR, HALF_OF_ROW).and(IS_ODD));
      FloatVector along =
          ((FloatVector) sum.convert(I2F, 0)).sub(ScanTable.MIDDLE * table.codes).mul(table.step);
      FloatVector scale =
          ByteVector.fromArray(BYTES, blocks, scalesAt + row * Float.BYTES).reinterpretAsFloats();
      FloatVector cost =
          ByteVector.fromArray(BYTES, blocks, termsAt + row * Float.BYTES)
              .reinterpretAsFloats()
              .add(base)
              .sub(scale.mul(along));
      cost.intoArray(costs, row);
      promising |= cost.compare(LT, best.threshold).anyTrue() ? ((1 << LANES) - 1) << row : 0;
    }
    return promising;
  }

  private static IntVector lanes(IntUnaryOperator value) {
    return IntVector.fromArray(INTS, IntStream.range(0, LANES).map(value).toArray(), 0);
  }
}
