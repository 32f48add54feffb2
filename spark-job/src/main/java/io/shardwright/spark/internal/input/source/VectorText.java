package io.shardwright.spark.internal.input.source;

import com.fasterxml.jackson.core.io.NumberInput;
import io.shardwright.datasets.internal.PrintedVector;
import java.util.Locale;
import java.util.Set;

/** Parses the numbers of a {@link PrintedVector}. */
public final class VectorText {
  /** How those programs print a missing value, in lower case. */
  private static final Set<String> NULLS = Set.of("null", "none");

  private VectorText() {}

  public static void parse(String text, RawVector vector) {
    String body = text.strip();
    if (body.length() == 4 && NULLS.contains(body.toLowerCase(Locale.ROOT))) {
      vector.fail(Fault.NULL_VECTOR);
      return;
    }
    for (String number : PrintedVector.values(body)) {
      if (!addNumber(number, vector)) {
        return;
      }
    }
  }

  /** Adds one value, or else fails the vector and returns false. */
  public static boolean addNumber(String number, RawVector vector) {
    if (add(number, vector)) {
      return true;
    }
    String hint = number.equals("...") ? " but the mark of values that were not printed," : ",";
    vector.fail(
        new Fault(
            Reason.UNREADABLE_VECTOR, Fault.quote(number) + ", which is not a number" + hint));
    return false;
  }

  private static boolean add(String number, RawVector vector) {
    if (isDecimal(number)) {
      try {
        vector.add((float) NumberInput.parseDouble(number, true));
        return true;
      } catch (NumberFormatException notANumber) {
        return false;
      }
    }
    switch (number.toLowerCase(Locale.ROOT)) {
      case "nan", "-nan" -> vector.add(Float.NaN);
      case "inf", "infinity" -> vector.add(Float.POSITIVE_INFINITY);
      case "-inf", "-infinity" -> vector.add(Float.NEGATIVE_INFINITY);
      case "null", "none" -> vector.addNulls(1);
      case "true", "np.true_" -> vector.add(1);
      case "false", "np.false_" -> vector.add(0);
      default -> {
        return false;
      }
    }
    return true;
  }

  /** Java's parser would also take "1f" and "0x1p3". */
  private static boolean isDecimal(String number) {
    for (int i = 0; i < number.length(); i++) {
      char c = number.charAt(i);
      if ((c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E') {
        return false;
      }
    }
    return !number.isEmpty();
  }
}
