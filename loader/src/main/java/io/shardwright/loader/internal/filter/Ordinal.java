package io.shardwright.loader.internal.filter;

import java.math.BigDecimal;

/**
 * A literal's place among the values of a column, which all order as longs.
 *
 * @param nearest a value with none between it and the literal
 * @param side the sign of that value's comparison with the literal
 */
record Ordinal(long nearest, int side) {
  private static final BigDecimal LEAST = BigDecimal.valueOf(Long.MIN_VALUE);
  private static final BigDecimal GREATEST = BigDecimal.valueOf(Long.MAX_VALUE);

  static Ordinal exactly(long value) {
    return new Ordinal(value, 0);
  }

  /** Exact, where going through a double would take 2⁵³ + 1 for 2⁵³. */
  static Ordinal amongIntegers(Number literal) {
    if (literal instanceof Long || literal instanceof Integer) {
      return exactly(literal.longValue());
    } else if (literal instanceof Double || literal instanceof Float) {
      double value = literal.doubleValue();
      return Double.isFinite(value)
          ? amongIntegers(new BigDecimal(value))
          : amongIntegers(value < 0 ? LEAST.add(LEAST) : GREATEST.add(GREATEST));
    }
    BigDecimal exact = new BigDecimal(literal.toString());
    // Truncating 1e-999999999 would compute that power of ten.
    long nearest =
        exact.abs().compareTo(BigDecimal.ONE) < 0 ? 0 : exact.max(LEAST).min(GREATEST).longValue();
    return new Ordinal(nearest, BigDecimal.valueOf(nearest).compareTo(exact));
  }

  boolean isExact() {
    return side == 0;
  }

  /** The sign of a value's comparison with the literal. */
  int orderOf(long value) {
    return value == nearest ? side : Long.compare(value, nearest);
  }
}
