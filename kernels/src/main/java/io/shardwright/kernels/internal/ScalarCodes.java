package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** The part of {@link ScalarKernels} that is the reference for the C in codes/. */
abstract class ScalarCodes implements CodeKernels {
  @Override
  public void multiply(float[] rows, int count, int inner, float[] matrix, int width, float[] out) {
    float[] sums = Scratch.row(0);
    float[] line = Scratch.row(1);
    for (int row = 0; row < count; row++) {
      Arrays.fill(sums, 0, width, 0);
      for (int i = 0; i < inner; i++) {
        // The JIT vectorizes a loop only if its arrays share their index.
        System.arraycopy(matrix, i * width, line, 0, width);
        float value = rows[row * inner + i];
        for (int j = 0; j < width; j++) {
          sums[j] += value * line[j];
        }
      }
      System.arraycopy(sums, 0, out, row * width, width);
    }
  }

  @Override
  public void nearestWords(
      float[] tiles,
      int count,
      int dims,
      float[] words,
      int wordsAt,
      int wordCount,
      int[] nearest) {
    for (int point = 0; point < count; point++) {
      int first = point / TILE * TILE * dims + point % TILE;
      float least = Float.POSITIVE_INFINITY;
      nearest[point] = 0;
      for (int word = 0, at = wordsAt; word < wordCount; word++) {
        float sum = 0;
        for (int j = 0; j < dims; j++) {
          float difference = tiles[first + j * TILE] - words[at++];
          sum += difference * difference;
        }
        if (sum < least) {
          least = sum;
          nearest[point] = word;
        }
      }
    }
  }

  @Override
  public void fillTable(float[] query, int cluster, PackedTable table) {
    PackedBook book = table.book;
    float largest = 0;
    for (int code = 0; code < book.codes; code++) {
      int first = (book.perCluster ? cluster : code) << book.bits;
      for (int word = 0; word < 1 << book.bits; word++) {
        float sum = 0;
        for (int i = book.starts[code], at = (first + word) * book.codeDims;
            i < book.starts[code + 1];
            i++) {
          sum += query[i] * book.byCodeword[at++];
        }
        table.products[(book.places[code] << book.bits) + word] = sum;
        largest = Math.max(largest, Math.abs(sum));
      }
    }
    float middle = table.planeCount == 2 ? 32768 : 128;
    float reach = middle - 0.0625f;
    float gain = largest > Lanes.NEGLIGIBLE && Float.isFinite(largest) ? reach / largest : 0;
    for (int plane = 0, at = 0; plane < table.planeCount; plane++) {
      for (float product : table.products) {
        table.planes[at++] =
            (byte) (gain == 0 ? 0 : (int) (product * gain + middle) >> (8 * plane));
      }
    }
    table.step = gain == 0 ? 0 : largest / reach;
  }

  @Override
  public int scanPacked(
      PackedTable table,
      Blocks.Term term,
      ChunkBatch lists,
      int from,
      int to,
      float threshold,
      long[] keys) {
    int nibbles = table.book.nibbles();
    int count = 0;
    for (int slot = from; slot < to; slot++) {
      ByteBuffer bytes = lists.region(slot).buffer();
      for (int row = 0; row < lists.rows(slot); row++) {
        int block = lists.blocksAt(slot) + row / Blocks.ROWS * lists.blockBytes;
        int lane = row % Blocks.ROWS;
        float scale = bytes.getFloat(block + Blocks.floatAt(nibbles, 0, lane));
        float own = bytes.getFloat(block + Blocks.floatAt(nibbles, term.column, lane));
        float cost = own + lists.base(slot) - scale * along(table, bytes, block + lane);
        if (cost < threshold) {
          keys[count++] = Keys.of(cost, slot, row);
        }
      }
    }
    return count;
  }

  private static float along(PackedTable table, ByteBuffer bytes, int at) {
    PackedBook book = table.book;
    float exact = 0;
    int sum = 0;
    for (int place = 0; place < book.codes; place++) {
      int entry = (place << book.bits) + book.codeInBlock(bytes, at, place);
      if (table.planeCount == 0) {
        exact += table.products[entry];
      } else {
        sum += table.planes[entry] & 0xff;
        sum +=
            table.planeCount == 2 ? (table.planes[table.products.length + entry] & 0xff) << 8 : 0;
      }
    }
    int twiceMiddle = ((1 << (8 * table.planeCount)) - 1) * book.codes;
    return table.planeCount == 0 ? exact : (float) (2 * sum - twiceMiddle) * (table.step / 2);
  }

  @Override
  public int scanBits(
      int[] query, ChunkBatch lists, int from, int to, float threshold, long[] keys) {
    int count = 0;
    for (int slot = from; slot < to; slot++) {
      ByteBuffer bytes = lists.region(slot).buffer();
      for (int row = 0; row < lists.rows(slot); row++) {
        int at = lists.blocksAt(slot) + BitBlocks.wordAt(query.length + 1, row, 0);
        int differing = 0;
        for (int word : query) {
          differing += Integer.bitCount(bytes.getInt(at) ^ word);
          at += Blocks.ROWS * Integer.BYTES;
        }
        if (2f * differing < threshold) {
          keys[count++] = Keys.of(2f * differing, slot, row);
        }
      }
    }
    return count;
  }

  @Override
  public void scoreDeltas(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    float[] decoded = Scratch.row(0);
    for (int i = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      int row = Keys.row(keys[i]);
      centroids.get(lists.cluster(slot), decoded, 0);
      if (book.codes > 0) {
        addCodewords(book, lists, slot, row, 1, decoded);
      }
      int at = lists.deltasAt(slot) + row * lists.deltaBytes;
      Deltas.add(lists.region(slot).buffer(), at, centroids.width, bits, decoded);
      keys[i] =
          Keys.of(ScalarSearch.cost(query, decoded, centroids.width, innerProduct), slot, row);
    }
  }

  private static void addCodewords(
      PackedBook book, ChunkBatch lists, int slot, int row, float stretch, float[] to) {
    ByteBuffer bytes = lists.region(slot).buffer();
    int block = lists.blocksAt(slot) + row / Blocks.ROWS * lists.blockBytes;
    int lane = row % Blocks.ROWS;
    float[] words = Scratch.row(1);
    for (int code = 0; code < book.codes; code++) {
      int word = book.codeInBlock(bytes, block + lane, book.places[code]);
      book.copyWord(code, lists.cluster(slot), word, words);
    }
    float length =
        stretch
            * (float)
                Math.sqrt(2 * bytes.getFloat(block + Blocks.floatAt(book.nibbles(), 2, lane)));
    for (int i = 0; i < book.starts[book.codes]; i++) {
      to[i] += length * words[i];
    }
  }

  @Override
  public boolean scoreChains(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      int bits,
      int every,
      ChunkBatch lists,
      long[] keys,
      int count) {
    if (!chainsFit(lists, every, keys, count)) {
      return false;
    }
    Chain chain = new Chain(centroids.width, bits);
    float[] decoded = Scratch.row(0);
    for (int i = 0, open = -1, last = 0, at = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      int row = Keys.row(keys[i]);
      ByteBuffer bytes = lists.region(slot).buffer();
      int first = lists.deltasAt(slot);
      if (slot != open || row < last || row / every != last / every) {
        at = chain.seek(bytes, first, row, every);
        last = row / every * every - 1;
        open = slot;
      }
      for (; last < row; last++) {
        at = chain.follow(bytes, at, first + bytes.getInt(first));
      }
      if (at < 0) {
        return false;
      }
      centroids.get(lists.cluster(slot), decoded, 0);
      chain.addTo(decoded);
      keys[i] =
          Keys.of(ScalarSearch.cost(query, decoded, centroids.width, innerProduct), slot, row);
    }
    return true;
  }

  /**
   * Whether the length that each key's list states covers its directory and is within its region.
   */
  static boolean chainsFit(ChunkBatch lists, int every, long[] keys, int count) {
    for (int i = 0, checked = -1; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      if (slot != checked) {
        ByteBuffer bytes = lists.region(slot).buffer();
        int room = bytes.limit() - lists.deltasAt(slot);
        int length = room < Integer.BYTES ? 0 : bytes.getInt(lists.deltasAt(slot));
        if (length < Chain.directoryBytes(lists.rows(slot), every) || length > room) {
          return false;
        }
        checked = slot;
      }
    }
    return true;
  }

  @Override
  public void compareRows(
      float[] query, boolean differences, ChunkBatch lists, long[] keys, int count, double[] sums) {
    for (int i = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      ByteBuffer bytes = lists.region(slot).buffer();
      int at = lists.deltasAt(slot) + Keys.row(keys[i]) * lists.deltaBytes;
      double product = 0;
      double square = 0;
      for (int j = 0; j < query.length; j++) {
        double value = bytes.getFloat(at + j * Float.BYTES);
        double term = differences ? value - query[j] : value;
        product += value * query[j];
        square += term * term;
      }
      sums[2 * i] = product;
      sums[2 * i + 1] = square;
    }
  }

  @Override
  public void addDeltas(
      byte[] records, int at, int stride, int count, int width, int bits, float[] rows) {
    ByteBuffer bytes = ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN);
    float[] sum = Scratch.row(0);
    for (int row = 0; row < count; row++) {
      System.arraycopy(rows, row * width, sum, 0, width);
      Deltas.add(bytes, at + row * stride, width, bits, sum);
      System.arraycopy(sum, 0, rows, row * width, width);
    }
  }

  @Override
  public void finishResiduals(
      Int8Rows centroids,
      int[] clusters,
      float[] squares,
      int count,
      byte[] records,
      int at,
      int stride) {
    for (int row = 0; row < count; row++) {
      Residuals.finish(records, at + row * stride, centroids, clusters[row], squares[row]);
    }
  }

  @Override
  public void scoreResiduals(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      ChunkBatch lists,
      long[] keys,
      int count) {
    float[] decoded = Scratch.row(0);
    byte[] levels = Scratch.bytes();
    for (int i = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      int row = Keys.row(keys[i]);
      ByteBuffer bytes = lists.region(slot).buffer();
      int at = lists.deltasAt(slot) + row * lists.deltaBytes;
      centroids.get(lists.cluster(slot), decoded, 0);
      Residuals.readLevels(bytes, at, centroids.width, levels, 0);
      float step = bytes.getFloat(at);
      for (int d = 0; d < centroids.width; d++) {
        decoded[d] += Deltas.value(levels[d] & 0xff, Byte.SIZE) * step;
      }
      keys[i] =
          Keys.of(ScalarSearch.cost(query, decoded, centroids.width, innerProduct), slot, row);
    }
  }

  @Override
  public void encodeTrellis(
      Trellis code,
      float[] residuals,
      float[] deltas,
      float[] tails,
      int count,
      byte[] records,
      int at,
      int stride) {
    ScalarTrellis encoder = new ScalarTrellis(code);
    for (int row = 0; row < count; row++) {
      encoder.encode(residuals, deltas, tails, row, records, at + row * stride);
    }
  }

  @Override
  public void scoreTrellis(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      PackedBook book,
      Trellis code,
      float base,
      ChunkBatch lists,
      long[] keys,
      int count) {
    float[] decoded = Scratch.row(0);
    for (int i = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      int row = Keys.row(keys[i]);
      ByteBuffer bytes = lists.region(slot).buffer();
      int at = lists.deltasAt(slot) + row * lists.deltaBytes;
      centroids.get(lists.cluster(slot), decoded, 0);
      addCodewords(book, lists, slot, row, Trellis.stretch(bytes.getInt(at)), decoded);
      Arrays.fill(decoded, code.headWidth, code.width(), 0);
      code.add(bytes, at, decoded, 0);
      keys[i] =
          Keys.of(base + ScalarSearch.cost(query, decoded, code.width(), innerProduct), slot, row);
    }
  }
}
