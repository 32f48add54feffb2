package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The entry points of jni.c. They check nothing: only the classes whose names begin with Native may
 * call them.
 */
final class Jni {
  private Jni() {}

  /** The table of loops of the instruction set at this rank, or 0 after the last. */
  static native long instructionSet(int rank);

  static native String name(long set);

  static native long address(ByteBuffer buffer);

  static native void adviseHugePages(long address, long length);

  static native int center(
      long set,
      float[] raw,
      int at,
      int count,
      int dim,
      int width,
      boolean normalize,
      long mean,
      double scale,
      float[] out);

  static native void rotate(long set, float[] rows, int from, int count, int width, long rotation);

  static native int listReaching(
      long set,
      float[] values,
      int at,
      int count,
      float gain,
      float[] slacks,
      float[] floors,
      float floor,
      int[] out);

  static native void quantize(
      long set,
      float[] rows,
      int from,
      int stride,
      int count,
      int width,
      int limit,
      byte[] values,
      float[] facts,
      int at);

  static native void offer(
      long set,
      float[] dots,
      float[] pointFacts,
      int[] owners,
      int size,
      float[] facts,
      int from,
      int count,
      int run,
      int firstPayload,
      long[] keys,
      int[] counts,
      int[] bounds,
      int keep,
      int capacity);

  static native void sortSets(
      long set, long[] keys, int[] counts, int[] bounds, int keep, int capacity, int count);

  static native void orderByDetours(
      long set, float[] dots, float[] facts, int count, int near, long[] keys);

  static native void accumulate(
      long set,
      byte[] values,
      float[] facts,
      int from,
      int count,
      int width,
      int[] clusters,
      float[] sums);

  static native void dots(
      long set,
      byte[] values,
      float[] facts,
      int from,
      int count,
      byte[] otherValues,
      float[] otherFacts,
      int otherFrom,
      int otherCount,
      int width,
      float[] out);

  static native void nearest(
      long set,
      byte[] values,
      float[] facts,
      int from,
      int count,
      byte[] otherValues,
      float[] otherFacts,
      int otherFrom,
      int otherCount,
      int width,
      int[] clusters,
      float[] distances);

  static native void scoreRows(
      long set,
      float[] query,
      byte[] values,
      float[] facts,
      int from,
      int width,
      float squareWeight,
      long[] keys,
      int count);

  static native void project(
      long set,
      float[] rows,
      int count,
      byte[] values,
      float[] facts,
      int from,
      int axisCount,
      int width,
      float[] out);

  static native void subtract(
      long set,
      float[] rows,
      int[] clusters,
      int count,
      byte[] values,
      float[] facts,
      int from,
      int width,
      float[] squares);

  static native void encodeCodes(
      long set,
      float[] rows,
      int[] clusters,
      int count,
      byte[] values,
      float[] facts,
      int from,
      long codebook,
      int codes,
      int codeDims,
      boolean withOffsets,
      byte[] records,
      int at,
      int stride);

  static native void encodeDeltas(
      long set, float[] deltas, int count, int width, int bits, byte[] records, int at, int stride);

  static native float fillTable(
      long set,
      float[] query,
      long codebook,
      int codes,
      int codeDims,
      boolean isRepeated,
      byte[] entries);

  static native long scan(
      long set,
      byte[] entries,
      int codes,
      float step,
      int term,
      long[] lists,
      int from,
      int to,
      long[] keys,
      int count,
      int keep,
      int limit,
      float threshold,
      boolean isDeferred,
      char @Nullable [] masks);

  static native void refine(
      long set,
      float[] query,
      boolean innerProduct,
      byte[] values,
      float[] facts,
      int from,
      long codebook,
      int width,
      int bits,
      long[] lists,
      long[] keys,
      int count);

  static native void sort(long set, long[] keys, int count, int keep);

  // The loops of CodeKernels.

  static native long walkLinks(
      long set,
      float[] query,
      boolean innerProduct,
      long centroids,
      int clusters,
      int width,
      long chunks,
      long extras,
      int count,
      int degree,
      int linkBytes,
      int rowBits,
      long scanned,
      long scratch,
      int capacity,
      int hidden,
      int entries,
      int k,
      int most,
      int leastWidth,
      int beamPerWidth);

  static native void multiply(
      long set, float[] rows, int count, int inner, float[] matrix, int width, float[] out);

  static native void nearestWords(
      long set,
      float[] tiles,
      int from,
      int count,
      int dims,
      float[] words,
      int wordsAt,
      int wordCount,
      int[] nearest);

  static native float fillPackedTable(
      long set,
      float[] query,
      float[] words,
      int[] shape,
      int cluster,
      float[] products,
      byte[] planes,
      int planeCount);

  static native int scanPacked(
      long set,
      float[] products,
      byte[] planes,
      int codes,
      int bits,
      int planeCount,
      float step,
      int term,
      long[] lists,
      int from,
      int to,
      int blockBytes,
      float threshold,
      long[] keys);

  static native int scanBits(
      long set,
      int[] query,
      int words,
      long[] lists,
      int from,
      int to,
      int blockBytes,
      float threshold,
      long[] keys);

  static native void scoreDeltas(
      long set,
      float[] query,
      boolean innerProduct,
      byte[] values,
      float[] facts,
      int width,
      int bits,
      float[] words,
      int[] shape,
      long[] lists,
      int blockBytes,
      int deltaBytes,
      long[] keys,
      int count);

  static native boolean scoreChains(
      long set,
      float[] query,
      boolean innerProduct,
      byte[] values,
      float[] facts,
      int width,
      int bits,
      int every,
      long[] lists,
      int blockBytes,
      int deltaBytes,
      long[] keys,
      int count);

  static native void compareRows(
      long set,
      float[] query,
      int dim,
      boolean differences,
      long[] lists,
      int blockBytes,
      int deltaBytes,
      long[] keys,
      int count,
      double[] sums);

  static native void addDeltas(
      long set, byte[] records, int at, int stride, int count, int width, int bits, float[] rows);

  static native void finishResiduals(
      long set,
      byte[] values,
      float[] facts,
      int from,
      int width,
      int[] clusters,
      float[] squares,
      int count,
      byte[] records,
      int at,
      int stride);

  static native void scoreResiduals(
      long set,
      float[] query,
      boolean innerProduct,
      byte[] values,
      float[] facts,
      int width,
      int bits,
      long[] lists,
      int blockBytes,
      int deltaBytes,
      long[] keys,
      int count);

  static native void encodeTrellis(
      long set,
      int[] runBits,
      float[] scales,
      int runs,
      int headWidth,
      float[] residuals,
      float[] deltas,
      float[] tails,
      int count,
      byte[] records,
      int at,
      int stride);

  static native void scoreTrellis(
      long set,
      float[] query,
      boolean innerProduct,
      byte[] values,
      float[] facts,
      int width,
      int bits,
      int[] runBits,
      float[] scales,
      int runs,
      int headWidth,
      float[] words,
      int[] shape,
      float base,
      long[] lists,
      int blockBytes,
      int deltaBytes,
      long[] keys,
      int count);
}
