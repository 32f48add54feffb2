package io.shardwright.spark.internal.input.source;

import io.shardwright.datasets.internal.ElementType;
import java.io.Serializable;

/**
 * How raw bytes and integers stand for a vector's values.
 *
 * @param element the little-endian type of the values in raw bytes
 * @param integerBytes the raw bytes that each integer of a list holds; 0 if it is a value itself
 * @param bits whether each byte stands for eight values of 0 or 1
 * @param offset what to add to an integer to get its byte of bits
 */
public record Packing(ElementType element, int integerBytes, boolean bits, int offset)
    implements Serializable {
  /** Every integer and byte is a value. */
  public static final Packing NONE = of(ElementType.UINT8, 0);

  public static Packing of(ElementType element, int integerBytes) {
    return new Packing(element, integerBytes, false, 0);
  }

  /** Whether the integers of a list are anything but values. */
  public boolean unpacksIntegers() {
    return bits || integerBytes > 0;
  }
}
