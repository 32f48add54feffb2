package io.shardwright.kernels.internal;

import java.io.Serializable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Rows of signed bytes, with a scale for each. {@link Kernels#quantize} fills them. */
public final class Int8Rows implements Serializable {
  /** The largest value of a centroid. */
  public static final int FULL_RANGE = 127;

  /** The largest value of a point: x86 adds two products of bytes in 16 bits. */
  public static final int HALF_RANGE = 63;

  private static final long serialVersionUID = 1L;
  static final int FACTS = 3;

  final int width;
  final int rows;
  final byte[] values;

  /** For each row: its scale, its squared length, and the sum of its bytes. */
  final float[] facts;

  private transient volatile @Nullable Region direct;

  public Int8Rows(int width, int rows) {
    this(width, new byte[Math.multiplyExact(width, rows)], new float[rows * FACTS]);
  }

  /** Takes over the arrays that {@link #values} and {@link #facts} gave. */
  public Int8Rows(int width, byte[] values, float[] facts) {
    this.width = checkWidth(width);
    this.rows = facts.length / FACTS;
    this.values = values;
    this.facts = facts;
    if ((long) rows * width != values.length) {
      throw new IllegalArgumentException(values.length + " values are not " + rows + " rows");
    }
  }

  static int checkWidth(int width) {
    if (width < 32 || width > Kernels.MAX_WIDTH || width % 32 != 0) {
      throw new IllegalArgumentException("the kernels can't take rows of width " + width);
    }
    return width;
  }

  public int width() {
    return width;
  }

  public int rows() {
    return rows;
  }

  /** The bytes of every row: not a copy, and not to be changed once a kernel has read them. */
  public byte[] values() {
    return values;
  }

  /** Scale, squared length and sum of bytes, row by row: not a copy. */
  public float[] facts() {
    return facts;
  }

  public float scale(int row) {
    return facts[row * FACTS];
  }

  public float square(int row) {
    return facts[row * FACTS + 1];
  }

  /** Decodes a row. */
  public void get(int row, float[] into, int at) {
    float scale = scale(row);
    for (int i = 0, from = row * width; i < width; i++) {
      into[at + i] = values[from + i] * scale;
    }
  }

  public void copyRows(int from, int count, Int8Rows target, int at) {
    target.dropDirect();
    System.arraycopy(values, from * width, target.values, at * width, count * width);
    System.arraycopy(facts, from * FACTS, target.facts, at * FACTS, count * FACTS);
  }

  /** A copy with more or fewer rows. */
  public Int8Rows resized(int count) {
    return new Int8Rows(
        width,
        Arrays.copyOf(values, Math.multiplyExact(count, width)),
        Arrays.copyOf(facts, count * FACTS));
  }

  /** Comes before any change to the rows. */
  void dropDirect() {
    if (direct != null) {
      direct = null;
    }
  }

  /** A copy off the heap, of the values and then the facts. */
  Region direct() {
    Region copy = direct;
    return copy != null ? copy : copyOffHeap();
  }

  private synchronized Region copyOffHeap() {
    Region copy = direct;
    if (copy == null) {
      copy = Region.allocate(directBytes(width, rows));
      copyTo(copy);
    }
    return copy;
  }

  /** The length of the copy that native kernels read. */
  public static int directBytes(int width, int rows) {
    return Math.multiplyExact(rows, width + FACTS * Float.BYTES);
  }

  /** Makes that copy now, in memory that the caller keeps for as long as kernels read the rows. */
  public void copyTo(Region copy) {
    copy.buffer().put(0, values).asFloatBuffer().put(values.length / Float.BYTES, facts);
    direct = copy;
  }

  void setFacts(int row, float scale, int square, int sum) {
    dropDirect();
    facts[row * FACTS] = scale;
    facts[row * FACTS + 1] = (float) square * scale * scale;
    facts[row * FACTS + 2] = (float) sum;
  }

  /** Takes a row away from the floats that start at {@code from}, and returns their new square. */
  public float subtractFrom(float[] floats, int from, int row) {
    float scale = scale(row);
    for (int i = 0, at = row * width; i < width; i++) {
      floats[from + i] -= values[at + i] * scale;
    }
    return Lanes.square(floats, from, width);
  }
}
