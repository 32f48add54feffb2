package io.shardwright.loader.internal.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Timestamps;
import io.shardwright.loader.internal.filter.Condition.Relation;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.IntSupplier;

/** The tests of one attribute column. Each passes the rows for which it has a given outcome. */
final class ColumnTests {
  private final int column;
  private final String name;
  private final AttributeType type;
  private final boolean isList;
  private final boolean isText;
  private final IntSupplier floatBits;

  /** {@code floatBits} gives the width that a float column had in the input. */
  ColumnTests(AttributeSchema schema, int column, IntSupplier floatBits) {
    this.floatBits = floatBits;
    this.column = column;
    name = schema.name(column);
    type = schema.type(column);
    isList = schema.isList(column);
    isText = schema.isText(column);
  }

  RowTest isNull(boolean outcome) {
    return new NullTest(column, outcome);
  }

  RowTest compare(Relation relation, Object literal, boolean outcome) {
    if (isList) {
      throw new BadInputException(
          "The filter compares the order of \""
              + name
              + "\", which holds lists of "
              + (isText ? "strings" : "integers")
              + ".\nUse = or in, which match any element.");
    }
    if (isText) {
      byte[] text = text(literal);
      return ofValues(
          switch (relation) {
            case LESS -> ValueSet.ofRange(new byte[0], text);
            case AT_MOST -> ValueSet.ofRange(new byte[0], ValueSet.after(text));
            case AT_LEAST -> ValueSet.ofRange(text, null);
            case GREATER -> ValueSet.ofRange(ValueSet.after(text), null);
          },
          outcome);
    }
    Ordinal bound = ordinal(literal);
    Ordinal rounded = type == AttributeType.FLOAT ? rounded((Number) literal) : bound;
    return ofValues(
        ValueSet.ofKeys(
            new long[] {bound.nearest(), rounded.nearest()},
            key -> relation.holds(rounded.orderOf(key) == 0 ? 0 : bound.orderOf(key))),
        outcome);
  }

  RowTest in(List<Object> literals, boolean outcome) {
    if (isText) {
      byte[][] texts = new byte[literals.size()][];
      Arrays.setAll(texts, i -> text(literals.get(i)));
      return ofValues(ValueSet.ofTexts(texts), outcome);
    }
    long[] found = new long[2 * literals.size()];
    int count = 0;
    for (Object literal : literals) {
      Ordinal ordinal = ordinal(literal);
      if (ordinal.isExact()) {
        found[count++] = ordinal.nearest();
      }
      if (type == AttributeType.FLOAT) {
        found[count++] = rounded((Number) literal).nearest();
      }
    }
    long[] keys = Arrays.copyOf(found, count);
    Arrays.sort(keys);
    return ofValues(ValueSet.ofKeys(keys, key -> Arrays.binarySearch(keys, key) >= 0), outcome);
  }

  RowTest startsWith(String prefix, boolean outcome) {
    if (!isText) {
      throw new BadInputException(
          "The filter matches the start of \""
              + name
              + "\", which holds no strings.\nCompare it with =, in or between.");
    }
    return ofValues(ValueSet.ofPrefix(text(prefix)), outcome);
  }

  private RowTest ofValues(ValueSet set, boolean outcome) {
    return new ValueTest(column, isList, set, outcome);
  }

  private Ordinal ordinal(Object literal) {
    if ((type == AttributeType.INTEGER || type == AttributeType.INTEGER_LIST)
        && literal instanceof Number number) {
      return Ordinal.amongIntegers(number);
    } else if (type == AttributeType.FLOAT && literal instanceof Number number) {
      return Ordinal.exactly(AttributeCursor.keyOf(number.doubleValue()));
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
    } else if (type == AttributeType.TIMESTAMP) {
      return timestamp(literal);
    }
    throw mismatch(literal);
  }

  /** Rounded down to the microsecond, as the rows were. */
  private Ordinal timestamp(Object literal) {
    Object value =
        literal instanceof String text
            ? TimestampText.parse(text)
            : literal instanceof LocalDate date ? TimestampText.startOf(date) : literal;
    if (!(value instanceof Instant instant)) {
      throw mismatch(literal);
    }
    if (Timestamps.fits(instant)) {
      return Ordinal.exactly(Timestamps.micros(instant));
    }
    return instant.isBefore(Instant.EPOCH)
        ? new Ordinal(Long.MIN_VALUE, 1)
        : new Ordinal(Long.MAX_VALUE, -1);
  }

  /**
   * The literal as a float16 or float32 column would store it. That value counts as equal to it, as
   * in pandas and DuckDB: the float32 nearest 4.7 is 4.6999998.
   */
  private Ordinal rounded(Number number) {
    double exact = number.doubleValue();
    // A float16 has 10 bits after the point, and exponents from -14.
    double step = Math.scalb(1.0, Math.max(Math.getExponent(exact), -14) - 10);
    double half = Math.rint(exact / step) * step;
    double value = exact;
    if (Float.isFinite((float) exact) && half != exact) {
      int bits = floatBits.getAsInt();
      value = bits == Double.SIZE ? exact : bits == Float.SIZE ? (float) exact : half;
    }
    return Ordinal.exactly(AttributeCursor.keyOf(value));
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
          case INTEGER, INTEGER_LIST, FLOAT -> "a number, without quotes";
          case BOOLEAN -> "true or false";
          case DATE -> "a date such as '2024-12-31'";
          case TIMESTAMP -> TimestampText.EXAMPLE;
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
