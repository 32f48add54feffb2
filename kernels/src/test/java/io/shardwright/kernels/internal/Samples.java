package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;

/** Seeded inputs for the kernels. */
final class Samples {
  static final Kernels SCALAR = new ScalarKernels();

  final Random random;
  final int width;

  Samples(long seed, int width) {
    this.random = new Random(seed);
    this.width = width;
  }

  float[] gaussian(int length, double deviation) {
    float[] values = new float[length];
    for (int i = 0; i < length; i++) {
      values[i] = (float) (random.nextGaussian() * deviation);
    }
    return values;
  }

  /** Rows of about unit length. */
  float[] rows(int count) {
    return gaussian(count * width, 1 / Math.sqrt(width));
  }

  Int8Rows int8Rows(int count, int limit) {
    Int8Rows rows = new Int8Rows(width, count);
    SCALAR.quantize(rows(count), count, limit, rows, 0);
    return rows;
  }

  int[] clusters(int count, int limit) {
    return random.ints(count, 0, limit).toArray();
  }

  Codebook codebook(int codeDims) {
    return new Codebook(width / codeDims, codeDims, rows(Codebook.CODEWORDS));
  }

  Rotation rotation() {
    List<Integer> order = new ArrayList<>();
    BitSet flips = new BitSet();
    for (int i = 0; i < width; i++) {
      order.add(i);
    }
    for (int i = 0; i < Rotation.PASSES * width; i++) {
      flips.set(i, random.nextBoolean());
    }
    Collections.shuffle(order, random);
    return new Rotation(order.stream().mapToInt(i -> i).toArray(), flips);
  }

  /** Encodes rows of one cluster as a list, in a region that ends where the list does. */
  void addList(
      ChunkBatch lists,
      float[] rows,
      Int8Rows centroids,
      int cluster,
      Codebook book,
      int bits,
      float base) {
    int count = rows.length / width;
    int codeBytes = Blocks.recordBytes(book.codes());
    int[] clusters = new int[count];
    java.util.Arrays.fill(clusters, cluster);
    float[] deltas = rows.clone();
    byte[] records = new byte[count * codeBytes];
    SCALAR.encodeCodes(deltas, clusters, count, centroids, book, true, records, 0, codeBytes);
    int deltasAt = Blocks.count(count) * lists.blockBytes;
    byte[] list = new byte[deltasAt + count * lists.deltaBytes];
    for (int row = 0; row < count; row++) {
      Blocks.pack(records, row * codeBytes, book.codes(), list, row);
    }
    SCALAR.encodeDeltas(deltas, count, width, bits, list, deltasAt, lists.deltaBytes);
    Region region =
        new Region(ByteBuffer.allocateDirect(list.length).order(ByteOrder.LITTLE_ENDIAN));
    region.buffer().put(0, list);
    lists.add(region, 0, deltasAt, count, cluster, base);
  }

  ChunkBatch batch(Codebook book, int bits) {
    return new ChunkBatch(Blocks.blockBytes(book.codes()), Deltas.rowBytes(width, bits));
  }

  static double dot(float[] a, int aAt, float[] b, int bAt, int length) {
    double sum = 0;
    for (int i = 0; i < length; i++) {
      sum += (double) a[aAt + i] * b[bAt + i];
    }
    return sum;
  }

  static long[] sorted(TopKCollector best) {
    return LongStream.of(best.keys()).limit(best.count()).sorted().toArray();
  }
}
