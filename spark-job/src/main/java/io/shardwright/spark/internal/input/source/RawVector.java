package io.shardwright.spark.internal.input.source;

import io.shardwright.datasets.internal.ElementType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Collects one row's numbers as floats, straight into the array that will keep them. Numbers for
 * which there is no room are only counted.
 */
public final class RawVector {
  private final Packing packing;

  /** The bytes so far of a value that is spread over several integers. */
  private final ByteBuffer partial = ByteBuffer.allocate(Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);

  private float[] out = new float[0];
  private int start;
  private int room;
  private long length;
  private @Nullable Fault fault;

  public RawVector(Packing packing) {
    this.packing = packing;
  }

  /** Starts a row, which may fill {@code capacity} places of {@code target} from {@code at} on. */
  public void reset(float[] target, int at, int capacity) {
    out = target;
    start = at;
    room = capacity;
    length = 0;
    fault = null;
    partial.clear();
  }

  public long length() {
    return length;
  }

  /** The first thing found wrong with the row. */
  public @Nullable Fault fault() {
    return fault == null && partial.position() > 0
        ? partialValue(length * packing.element().bytes() + partial.position())
        : fault;
  }

  public void fail(Fault found) {
    if (fault == null) {
      fault = found;
    }
  }

  public void addNulls(int count) {
    fail(Fault.NULL_ELEMENT);
    length += count;
  }

  public void add(float value) {
    if (length < room) {
      out[start + (int) length] = value;
    }
    length++;
  }

  public void add(float[] values, int from, int count) {
    if (length + count <= room) {
      System.arraycopy(values, from, out, start + (int) length, count);
    }
    length += count;
  }

  /** Adds an integer, which the {@link Packing} makes a value, raw bytes or eight bits. */
  public void addInteger(long value) {
    if (packing.bits()) {
      addBits(value);
    } else if (packing.integerBytes() > 0) {
      addRawBytes(value);
    } else {
      add((float) value);
    }
  }

  /** The highest bit comes first, as NumPy's packbits stores it. */
  private void addBits(long value) {
    if (value < Byte.MIN_VALUE || value + packing.offset() > 0xff) {
      fail(new Fault(Reason.UNREADABLE_VECTOR, value + ", which is not a byte of packed bits,"));
    }
    for (int bit = Byte.SIZE - 1; bit >= 0; bit--) {
      add((float) ((value + packing.offset()) >> bit & 1));
    }
  }

  private void addRawBytes(long value) {
    int width = packing.integerBytes() * Byte.SIZE;
    if (value < -(1L << (width - 1)) || value >= 1L << width) {
      fail(new Fault(Reason.UNREADABLE_VECTOR, value + ", which does not fit " + width + " bits,"));
    }
    for (int shift = 0; shift < width; shift += Byte.SIZE) {
      partial.put((byte) (value >> shift));
    }
    if (partial.position() == packing.element().bytes()) {
      if (length < room) {
        packing.element().decode(partial.flip(), out, start + (int) length, 1);
      }
      length++;
      partial.clear();
    }
  }

  /** Adds {@code count} little-endian numbers. */
  public void add(ElementType type, byte[] bytes, int offset, int count) {
    ByteBuffer in =
        ByteBuffer.wrap(bytes, offset, count * type.bytes()).order(ByteOrder.LITTLE_ENDIAN);
    if (packing.unpacksIntegers() && type.isInteger()) {
      for (int i = 0; i < count; i++) {
        addInteger(type.nextInteger(in));
      }
      return;
    }
    if (length + count <= room) {
      type.decode(in, out, start + (int) length, count);
    }
    length += count;
  }

  /** Adds a whole vector that is stored as raw bytes. */
  public void addBytes(byte[] bytes, int offset, int size) {
    ElementType element = packing.element();
    if (size % element.bytes() != 0) {
      fail(partialValue(size));
    }
    // Raw bytes have no sign, unless they are said to be offset.
    add(packing.offset() == 0 ? element : ElementType.INT8, bytes, offset, size / element.bytes());
  }

  private Fault partialValue(long bytes) {
    String found = bytes + " bytes, which is no whole number of " + packing.element() + " values,";
    return new Fault(Reason.WRONG_LENGTH, found);
  }

  /** Adds an element of one of the classes that {@link ColumnKind} names. */
  public void addValue(@Nullable Object value) {
    if (value instanceof Long integer) {
      addInteger(integer);
    } else if (value instanceof Number number) {
      add((float) number.doubleValue());
    } else if (value instanceof Boolean bit) {
      add(bit ? 1 : 0);
    } else {
      addNulls(1);
    }
  }

  /** Makes the row a sparse vector, given a number and two lists of numbers. */
  public void setSparse(@Nullable Object size, @Nullable Object indices, @Nullable Object values) {
    if (size instanceof Number count
        && indices instanceof List<?> places
        && values instanceof List<?> numbers
        && !places.contains(null)
        && !numbers.contains(null)) {
      scatter(
          count.intValue(),
          places.stream().mapToInt(place -> ((Number) place).intValue()).toArray(),
          numbers.stream().mapToDouble(number -> ((Number) number).doubleValue()).toArray());
    } else {
      fail(Fault.NULL_ELEMENT);
    }
  }

  private void scatter(int size, int[] indices, double[] values) {
    boolean valid = size >= 0 && indices.length == values.length;
    for (int i = 0; valid && i < indices.length; i++) {
      valid = indices[i] < size && indices[i] > (i == 0 ? -1 : indices[i - 1]);
    }
    if (!valid) {
      fail(new Fault(Reason.UNREADABLE_VECTOR, "a sparse vector whose indices don't fit it"));
      return;
    }
    length = size;
    if (size <= room) {
      Arrays.fill(out, start, start + size, 0);
      for (int i = 0; i < indices.length; i++) {
        out[start + indices[i]] = (float) values[i];
      }
    }
  }
}
