package io.shardwright.loader.internal.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.loader.internal.filter.Condition.Relation;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The tests of one attribute column. Each passes the rows for which it has a given outcome. */
final class ColumnTests {
  private final int column;
  private final String name;
  private final AttributeType type;

  private final IntSupplier floatBits;

  /** {@code floatBits} gives the width that a float column had in the input. */
  ColumnTests(AttributeSchema schema, int column, IntSupplier floatBits) {
    this.floatBits = floatBits;
    this.column = column;
    name = schema.name(column);
    type = schema.type(column);
  }

  RowTest isNull(boolean outcome) {
    return row -> row.attributes().seek(column) != outcome;
  }

  RowTest compare(Relation relation, Object literal, boolean outcome) {
    if (type == AttributeType.STRING_LIST) {
      throw new BadInputException(
          "The filter compares the order of \""
              + name
              + "\", which holds lists of strings.\nUse = or in, which match any element.");
    }
    if (type == AttributeType.STRING) {
      byte[] text = text(literal);
      return ofValues(value -> relation.holds(value.compareText(text)), outcome);
    }
    Ordinal bound = ordinal(literal);
    Ordinal rounded = rounded(literal);
    return ofValues(
        value -> {
          long ordinal = ordinalOf(value);
          return relation.holds(rounded.orderOf(ordinal) == 0 ? 0 : bound.orderOf(ordinal));
        },
        outcome);
  }

  RowTest in(List<Object> literals, boolean outcome) {
    if (type != AttributeType.STRING && type != AttributeType.STRING_LIST) {
      LongSet set =
          new LongSet(
              literals.stream()
                  .flatMap(literal -> Stream.of(ordinal(literal), rounded(literal)))
                  .filter(Ordinal::isExact)
                  .mapToLong(Ordinal::nearest)
                  .toArray());
      return ofValues(value -> set.contains(ordinalOf(value)), outcome);
    }
    byte[][] sorted =
        literals.stream().map(this::text).sorted(Arrays::compareUnsigned).toArray(byte[][]::new);
    return type == AttributeType.STRING
        ? ofValues(value -> isAmong(value, sorted), outcome)
        : ofValues(value -> hasElementAmong(value, sorted), outcome);
  }

  private RowTest ofValues(Predicate<AttributeCursor> test, boolean outcome) {
    return row -> {
      AttributeCursor value = row.attributes();
      return value.seek(column) && test.test(value) == outcome;
    };
  }

  private static boolean hasElementAmong(AttributeCursor list, byte[][] sorted) {
    while (list.nextElement()) {
      if (isAmong(list, sorted)) {
        return true;
      }
    }
    return false;
  }

  private static boolean isAmong(AttributeCursor text, byte[][] sorted) {
    for (int low = 0, high = sorted.length; low < high; ) {
      int middle = (low + high) >>> 1;
      int order = text.compareText(sorted[middle]);
      if (order == 0) {
        return true;
      } else if (order < 0) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return false;
  }

  private long ordinalOf(AttributeCursor value) {
    return switch (type) {
      case FLOAT -> Ordinal.ofDouble(value.doubleValue());
      case BOOLEAN -> value.booleanValue() ? 1 : 0;
      default -> value.longValue();
    };
  }

  private Ordinal ordinal(Object literal) {
    if (type == AttributeType.INTEGER && literal instanceof Number number) {
      return Ordinal.amongIntegers(number);
    } else if (type == AttributeType.FLOAT && literal instanceof Number number) {
      return Ordinal.exactly(Ordinal.ofDouble(number.doubleValue()));
    } else if (type == AttributeType.BOOLEAN && literal instanceof Boolean truth) {
      return Ordinal.exactly(truth ? 1 : 0);
    } else if (type == AttributeType.DATE && literal instanceof LocalDate date) {
      return Ordinal.exactly(date.toEpochDay());
    } else if (type == AttributeType.DATE && literal instanceof String text) {
      try {
        return Ordinal.exactly(LocalDate.parse(text).toEpochDay());
      } catch (DateTimeParseException e) {
        throw mismatch(literal);
      }
    }
    throw mismatch(literal);
  }

  /**
   * The literal as a float16 or float32 column would store it. That value counts as equal to it, as
   * in pandas and DuckDB: the float32 nearest 4.7 is 4.6999998.
   */
  private Ordinal rounded(Object literal) {
    if (type != AttributeType.FLOAT || !(literal instanceof Number number)) {
      return ordinal(literal);
    }
    double exact = number.doubleValue();
    // A float16 has 10 bits after the point, and exponents from -14.
    double step = Math.scalb(1.0, Math.max(Math.getExponent(exact), -14) - 10);
    double half = Math.rint(exact / step) * step;
    double value = exact;
    if (Float.isFinite((float) exact) && half != exact) {
      int bits = floatBits.getAsInt();
      value = bits == Double.SIZE ? exact : bits == Float.SIZE ? (float) exact : half;
    }
    return Ordinal.exactly(Ordinal.ofDouble(value));
  }

  private byte[] text(Object literal) {
    if (literal instanceof String text) {
      return text.getBytes(UTF_8);
    }
    throw mismatch(literal);
  }

  private BadInputException mismatch(Object literal) {
    String fitting =
        switch (type) {
          case STRING, STRING_LIST -> "text in 'single quotes'";
          case INTEGER, FLOAT -> "a number, without quotes";
          case BOOLEAN -> "true or false";
          case DATE -> "a date such as '2024-12-31'";
        };
    return new BadInputException(
        "The filter compares the "
            + type.name().toLowerCase(Locale.ROOT).replace('_', '-')
            + " attribute \""
            + name
            + "\" with "
            + (literal instanceof String ? "'" + literal + "'" : literal)
            + ".\nCompare it with "
            + fitting
            + ".");
  }
}
