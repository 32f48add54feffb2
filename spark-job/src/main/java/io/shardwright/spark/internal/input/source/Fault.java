package io.shardwright.spark.internal.input.source;

/**
 * What is wrong with a value.
 *
 * @param found completes "the row has ... in column c"
 */
public record Fault(Reason reason, String found) {
  public static final Fault NULL_VECTOR = new Fault(Reason.NULL_VECTOR, "no vector");
  public static final Fault NULL_ELEMENT = new Fault(Reason.NULL_ELEMENT, "a null element");

  public static final Fault MATRIX =
      new Fault(Reason.UNREADABLE_VECTOR, "a matrix, where one vector should be,");

  private static final int LONGEST_QUOTE = 80;

  /** A user's text, made short and safe for a terminal. */
  public static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    text.codePoints()
        .limit(LONGEST_QUOTE)
        .forEach(
            c ->
                quoted.append(
                    Character.isISOControl(c) ? "\\u%04x".formatted(c) : Character.toString(c)));
    boolean cut = text.codePointCount(0, text.length()) > LONGEST_QUOTE;
    return quoted.append(cut ? "...\"" : "\"").toString();
  }
}
