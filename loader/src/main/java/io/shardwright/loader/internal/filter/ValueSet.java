package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.rows.AttributeCursor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of a column's values, given by their rising bounds: a value lies in the set if an odd
 * number of bounds are at or below it. Tests of rows and attribute indexes both read it. Immutable.
 */
final class ValueSet {
  private static final long[] NO_KEYS = {};

  /** The bounds, as {@link AttributeCursor#key} gives them, unless the column holds text. */
  final long[] keys;

  final byte @Nullable [][] texts;

  private ValueSet(long[] keys, byte @Nullable [][] texts) {
    this.keys = keys;
    this.texts = texts;
  }

  /** The keys for which a test holds, whose outcome changes only at or right after some keys. */
  static ValueSet ofKeys(long[] changes, LongPredicate holds) {
    long[] bounds = Arrays.copyOf(changes, 2 * changes.length + 1);
    for (int i = 0; i < changes.length; i++) {
      bounds[changes.length + i] = changes[i] + 1;
    }
    bounds[bounds.length - 1] = Long.MIN_VALUE;
    Arrays.sort(bounds);
    int count = 0;
    for (long bound : bounds) {
      if (holds.test(bound) == (count % 2 == 0)) {
        bounds[count++] = bound;
      }
    }
    return new ValueSet(Arrays.copyOf(bounds, count), null);
  }

  /** The strings from one on, and below another if there is one. */
  static ValueSet ofRange(byte[] from, byte @Nullable [] below) {
    return new ValueSet(NO_KEYS, below == null ? new byte[][] {from} : new byte[][] {from, below});
  }

  static ValueSet ofPrefix(byte[] prefix) {
    if (prefix.length == 0) {
      return ofRange(prefix, null);
    }
    // No byte of UTF-8 is 0xff, so this does not wrap.
    byte[] beyond = prefix.clone();
    beyond[beyond.length - 1]++;
    return ofRange(prefix, beyond);
  }

  /** Just these strings, which it sorts. */
  static ValueSet ofTexts(byte[][] values) {
    Arrays.sort(values, Arrays::compareUnsigned);
    List<byte[]> bounds = new ArrayList<>();
    for (int i = 0; i < values.length; i++) {
      if (i == 0 || !Arrays.equals(values[i - 1], values[i])) {
        bounds.add(values[i]);
        bounds.add(after(values[i]));
      }
    }
    return new ValueSet(NO_KEYS, bounds.toArray(new byte[0][]));
  }

  /** The least string that is greater. */
  static byte[] after(byte[] text) {
    return Arrays.copyOf(text, text.length + 1);
  }

  /** Whether it holds the value or element that a cursor is at. */
  boolean contains(AttributeCursor value) {
    long key = texts == null ? value.key() : 0;
    int low = 0;
    for (int high = texts == null ? keys.length : texts.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (texts == null ? key >= keys[middle] : value.compareText(texts[middle]) >= 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low % 2 == 1;
  }
}
