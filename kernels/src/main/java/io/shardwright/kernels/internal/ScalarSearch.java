package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Codebook.CODEWORDS;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The reference for scan.h and refine.h. */
final class ScalarSearch {
  private ScalarSearch() {}

  static void fillTable(float[] query, Codebook book, ScanTable table) {
    float largest = 0;
    for (int entry = 0; entry < table.entries.length; entry++) {
      largest = Math.max(largest, Math.abs(product(query, book, entry)));
    }
    float gain = largest > Lanes.NEGLIGIBLE ? ScanTable.REACH / largest : 0;
    for (int entry = 0; entry < table.entries.length; entry++) {
      table.entries[entry] = (byte) (int) (product(query, book, entry) * gain + 32);
    }
    table.step = largest / ScanTable.REACH;
  }

  static void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int slot, TopKCollector best) {
    ByteBuffer bytes = lists.region(slot).buffer();
    for (int block = 0; block < Blocks.count(lists.rows(slot)); block++) {
      int start = lists.blocksAt(slot) + block * lists.blockBytes;
      for (int lanes = lists.visible(slot, block); lanes != 0; lanes &= lanes - 1) {
        int lane = Integer.numberOfTrailingZeros(lanes);
        int sum = 0;
        for (int i = 0; i < table.codes / 2; i++) {
          int pair = bytes.get(start + i * Blocks.ROWS + lane);
          int low = (i + (i & -4)) * CODEWORDS;
          sum +=
              table.entries[low + (pair & 15)]
                  + table.entries[low + 4 * CODEWORDS + (pair >> 4 & 15)];
        }
        float along = ((float) sum - ScanTable.MIDDLE * table.codes) * table.step;
        float scale = bytes.getFloat(start + Blocks.floatAt(table.codes, 0, lane));
        float own = bytes.getFloat(start + Blocks.floatAt(table.codes, term.column, lane));
        best.offer(own + lists.base(slot) - scale * along, slot, block * Blocks.ROWS + lane);
      }
    }
  }

  /** Decodes the row of a key. */
  static void decode(
      Int8Rows centroids,
      @Nullable Codebook book,
      int bits,
      ChunkBatch lists,
      long key,
      float[] out) {
    int slot = Keys.slot(key);
    int row = Keys.row(key);
    ByteBuffer bytes = lists.region(slot).buffer();
    centroids.get(lists.cluster(slot), out, 0);
    if (book != null) {
      int start = lists.blocksAt(slot) + row / Blocks.ROWS * lists.blockBytes;
      addCodewords(book, bytes, start, row % Blocks.ROWS, out);
    }
    Deltas.add(bytes, lists.deltasAt(slot) + row * lists.deltaBytes, centroids.width, bits, out);
  }

  private static void addCodewords(
      Codebook book, ByteBuffer bytes, int start, int lane, float[] out) {
    float length =
        (float) Math.sqrt(2 * bytes.getFloat(start + Blocks.floatAt(book.codes, 2, lane)));
    for (int i = 0; i < book.codes / 2; i++) {
      int pair = bytes.get(start + i * Blocks.ROWS + lane);
      book.add(i + (i & -4), pair & 15, length, out);
      book.add(i + (i & -4) + 4, pair >> 4 & 15, length, out);
    }
  }

  static float cost(float[] query, float[] row, int width, boolean innerProduct) {
    double sum = 0;
    for (int i = 0; i < width; i++) {
      double difference = (double) query[i] - row[i];
      sum += innerProduct ? -(double) query[i] * row[i] : difference * difference / 2;
    }
    return (float) sum;
  }

  private static float product(float[] query, Codebook book, int entry) {
    int dims = book.codeDims;
    int at = entry / CODEWORDS * dims;
    float sum = query[at] * book.byCodeword[entry * dims];
    for (int j = 1; j < dims; j++) {
      sum += query[at + j] * book.byCodeword[entry * dims + j];
    }
    return sum;
  }
}
