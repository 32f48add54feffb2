package io.shardwright.format.internal.codec;

import static io.shardwright.kernels.internal.Kernels.TILE;

import io.shardwright.kernels.internal.Kernels;

/** Points of a few dimensions, laid out to find their nearest codewords. Not thread-safe. */
public final class Tiles {
  private final int dims;
  private final float[] values;
  private final int[] nearest;
  private int size;

  public Tiles(int dims, int capacity) {
    this.dims = dims;
    nearest = new int[Math.addExact(capacity, TILE - 1) & -TILE];
    values = new float[Math.multiplyExact(nearest.length, dims)];
  }

  /** Adds {@code length} values, times {@code gain}, as a point. Zeros fill it up. */
  public void add(float[] source, int from, int length, float gain) {
    int at = start(size++);
    for (int j = 0; j < dims; j++) {
      values[at + j * TILE] = j < length ? source[from + j] * gain : 0;
    }
  }

  /** The nearest word of each point. The array serves until the next call. */
  public int[] nearest(float[] words, int wordsAt, int wordCount) {
    Kernels.get().nearestWords(values, size, dims, words, wordsAt, wordCount, nearest);
    return nearest;
  }

  public void clear() {
    size = 0;
  }

  public int size() {
    return size;
  }

  public int dims() {
    return dims;
  }

  public float get(int point, int dimension) {
    return values[start(point) + dimension * TILE];
  }

  private int start(int point) {
    return point / TILE * TILE * dims + point % TILE;
  }
}
