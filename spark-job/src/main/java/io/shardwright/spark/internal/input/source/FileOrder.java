package io.shardwright.spark.internal.input.source;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** The order of the files of a folder or glob, which decides the numbers of their rows. */
public enum FileOrder {
  /** Character by character: emb_10 comes before emb_2. */
  NAME,
  /** Runs of digits compare as numbers: emb_2 comes before emb_10. */
  NUMBER;

  private static final Pattern DIGITS = Pattern.compile("\\d+");

  /** The digits of the largest uint64. */
  private static final int PADDED_DIGITS = 20;

  public int compare(String name, String other) {
    int order = this == NUMBER ? padded(name).compareTo(padded(other)) : 0;
    return order != 0 ? order : name.compareTo(other);
  }

  /**
   * Names two files that are alike but for their numbers and out of that order, if there are any.
   */
  public static Optional<String> doubt(List<String> names) {
    Map<String, String> longestOfPattern = new HashMap<>();
    for (String name : names) {
      String before =
          longestOfPattern.merge(
              DIGITS.matcher(name).replaceAll("0"),
              name,
              (earlier, later) -> later.length() > earlier.length() ? later : earlier);
      if (NAME.compare(before, name) < 0 && NUMBER.compare(before, name) > 0) {
        return Optional.of(
            "%s comes before %s, as files are taken by name. Pass --file-order number for the order of their numbers, or --file-order name to keep this one."
                .formatted(before, name));
      }
    }
    return Optional.empty();
  }

  private static String padded(String name) {
    return DIGITS
        .matcher(name)
        .replaceAll(
            run -> "0".repeat(Math.max(0, PADDED_DIGITS - run.group().length())) + run.group());
  }
}
