package io.shardwright.datasets.internal;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits a vector as JSON, PostgreSQL, pgvector, Python, NumPy and PyTorch print it. */
public final class PrintedVector {
  private static final String OPENING = "[{(";
  private static final String CLOSING = "]})";

  /** {@code array([1., 2.], dtype=float32)} or {@code tensor([1., 2.], device='cuda:0')}. */
  private static final Pattern ARRAY =
      Pattern.compile("(?s)(?:array|tensor)\\((\\[.*\\])(?:,[^\\[\\]]*)?\\)");

  /** An element of a Python list, as NumPy 2 or PyTorch prints it: {@code np.float32(0.5)}. */
  private static final Pattern SCALAR =
      Pattern.compile("(?:(?:np|numpy)\\.(?:float|u?int)\\d+|tensor)\\(([^()]+)\\)");

  private PrintedVector() {}

  /** Whether the text, which has no space around it, has the brackets of a vector. */
  public static boolean isBracketed(String text) {
    return hasBrackets(text) || ARRAY.matcher(text).matches();
  }

  /**
   * The text of each value. Brackets are optional, and may be doubled, as for the shape (1, 384).
   * The values of a matrix of several rows keep their inner brackets, and so are no numbers.
   */
  public static String[] values(String text) {
    Matcher array = ARRAY.matcher(text);
    String body = array.matches() ? array.group(1) : text;
    while (hasBrackets(body)) {
      body = body.substring(1, body.length() - 1).strip();
    }
    if (body.isEmpty()) {
      return new String[0];
    }
    // Never both separators, or "0,1 0,2" with decimal commas would pass as four numbers.
    String[] values = body.split(body.indexOf(',') >= 0 ? "," : "\\s+", -1);
    for (int i = 0; i < values.length; i++) {
      String value = values[i].strip();
      values[i] = value.endsWith(")") ? withoutType(value) : value;
    }
    return values;
  }

  private static String withoutType(String value) {
    Matcher scalar = SCALAR.matcher(value);
    return scalar.matches() ? scalar.group(1) : value;
  }

  private static boolean hasBrackets(String text) {
    int bracket = text.length() < 2 ? -1 : OPENING.indexOf(text.charAt(0));
    return bracket >= 0 && text.charAt(text.length() - 1) == CLOSING.charAt(bracket);
  }
}
