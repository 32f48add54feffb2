package io.shardwright.gpu.internal;

import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.gpu.internal.driver.Address;
import io.shardwright.gpu.internal.driver.Kernel;
import io.shardwright.gpu.internal.driver.Lane;
import io.shardwright.kernels.internal.Int8Rows;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** What a {@link PairFilter} keeps of one batch, found on a GPU, in the layout of pairs.cuh. */
final class KeptPairs {
  private static final int TILE_QUERIES = 64;
  private static final int TILE_BYTES = 16;

  private final PairFilter filter;
  private final int queries;
  private final int rowBytes;
  private final ByteBuffer kept;
  private List<Address> arrays = List.of();

  KeptPairs(PairFilter filter, int rows) {
    this.filter = filter;
    queries = filter.queries().rows();
    rowBytes = ((queries - 1) / TILE_QUERIES + 1) * TILE_BYTES;
    kept = ByteBuffer.allocate(rows * rowBytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  int rowBytes() {
    return rowBytes;
  }

  /** The limits change with every batch, and the queries are a hundredth of its bytes. */
  void upload(Lane lane) {
    arrays =
        List.of(
            lane.temporary(ByteBuffer.wrap(filter.queries().values())),
            lane.temporary(Packed.floats(filter.queries().facts())),
            lane.temporary(Packed.floats(filter.slacks())),
            lane.temporary(Packed.floats(filter.floors())));
  }

  /** Queues the test of full rows of 7 bits, whose facts follow them. */
  void launch(Lane lane, Address rows, int count, Address output) {
    int width = filter.queries().width();
    lane.launch(
        Kernel.FILTER_PAIRS,
        ((count - 1) / Kernel.TILE_POINTS + 1) * (rowBytes / TILE_BYTES),
        width,
        rows,
        rows.plus((long) count * width),
        count,
        arrays.get(0),
        arrays.get(1),
        arrays.get(2),
        arrays.get(3),
        queries,
        width,
        filter.isProduct() ? 1 : 0,
        (double) filter.stepPerLength(),
        output);
  }

  void collect(int from, int count, ByteBuffer output, int at) {
    output.get(at, kept.array(), from * rowBytes, count * rowBytes);
  }

  /** Whether the CPU keeps the same pairs of some rows, which it has as {@code rounded}. */
  boolean agreesOn(int[] rows, Int8Rows rounded) {
    for (int i = 0; i < rows.length; i++) {
      for (int query = 0; query < queries; query++) {
        int at = rows[i] * rowBytes + query / TILE_QUERIES * TILE_BYTES + query % TILE_BYTES;
        boolean isKept = (kept.get(at) >> (query % TILE_QUERIES / TILE_BYTES) & 1) != 0;
        if (isKept != filter.keeps(rounded, i, query)) {
          return false;
        }
      }
    }
    return true;
  }

  /** Shows the observer each row that some query keeps. */
  void report(RowBatch rows, BatchEncoder.Observer observer) {
    int[] found = new int[rowBytes * Byte.SIZE];
    for (int row = 0; row < rows.size(); row++) {
      int count = 0;
      for (int at = 0; at < rowBytes; at += Long.BYTES) {
        for (long bits = kept.getLong(row * rowBytes + at); bits != 0; bits &= bits - 1) {
          int bit = Long.numberOfTrailingZeros(bits);
          int place = at + bit / Byte.SIZE;
          found[count] =
              place / TILE_BYTES * TILE_QUERIES + bit % Byte.SIZE * TILE_BYTES + place % TILE_BYTES;
          count += found[count] < queries ? 1 : 0;
        }
      }
      if (count > 0) {
        observer.acceptKept(rows, row, found, count);
      }
    }
  }
}
