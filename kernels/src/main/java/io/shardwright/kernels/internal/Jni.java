package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;

/**
 * The entry points of jni.c. They check nothing: only the classes whose names begin with Native may
 * call them. Those that take arrays hold off the collector, so searches use {@link StagedJni}.
 */
final class Jni {
  private Jni() {}

  /** The table of loops of the instruction set at this rank, or 0 after the last. */
  static native long instructionSet(int rank);

  static native String name(long set);

  static native long address(ByteBuffer buffer);

  static native void adviseHugePages(long address, long length);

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

  // The loops of CodeKernels.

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
}
