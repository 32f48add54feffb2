package io.shardwright.datasets.internal;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Columns whose names differ only in a number, as those of a table with a column for each
 * dimension: {@code d0, d1}, {@code emb[0], emb[1]} or {@code 0, 1}.
 *
 * @param pattern their name, with {@code *} for the number
 * @param positions their places in the header, in the order of their numbers
 * @param firstGap the first number that is left out or repeated, or -1
 */
public record NumberedColumns(String pattern, List<Integer> positions, int firstGap) {
  private static final Pattern NAME = Pattern.compile("((?:.*\\D)?)(\\d{1,6})([\\])]?)");

  /** Every group of two or more such columns in a header. */
  public static List<NumberedColumns> in(List<String> header) {
    Map<String, List<Integer>> groups = new LinkedHashMap<>();
    int[] numbers = new int[header.size()];
    for (int position = 0; position < numbers.length; position++) {
      Matcher name = NAME.matcher(header.get(position).strip());
      if (name.matches()) {
        numbers[position] = Integer.parseInt(name.group(2));
        String pattern = name.group(1).toLowerCase(Locale.ROOT) + "*" + name.group(3);
        groups.computeIfAbsent(pattern, unused -> new ArrayList<>()).add(position);
      }
    }
    List<NumberedColumns> found = new ArrayList<>();
    groups.forEach(
        (pattern, positions) -> {
          positions.sort(Comparator.comparingInt(position -> numbers[position]));
          if (positions.size() > 1) {
            found.add(new NumberedColumns(pattern, positions, firstGap(positions, numbers)));
          }
        });
    return found;
  }

  /** Numbers start at 0 or 1. */
  private static int firstGap(List<Integer> positions, int[] numbers) {
    int expected = Math.min(1, numbers[positions.get(0)]);
    for (int position : positions) {
      if (numbers[position] != expected) {
        return Math.min(expected, numbers[position]);
      }
      expected++;
    }
    return -1;
  }
}
