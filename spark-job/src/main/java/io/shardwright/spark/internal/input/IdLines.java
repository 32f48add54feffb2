package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.shardwright.datasets.internal.PrintedVector;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.spark.internal.input.source.Fault;
import java.io.Serializable;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Takes from ids in text what people and programs put around them: spaces, quotes, the commas and
 * brackets of a printed list, and comments.
 *
 * @param isLine whether the text is a whole line; a cell of a CSV file has been unquoted already
 */
record IdLines(IdType type, boolean isLine) implements Serializable {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final String QUOTED =
      "\"(?:[^\"\\\\]++|\\\\.|\"\")*+\"|'[^']*+'|\u201c[^\u201d]*+\u201d";
  private static final Pattern QUOTED_LINE = Pattern.compile("(" + QUOTED + "),?");
  private static final Pattern TEXT_ITEM = Pattern.compile(QUOTED + "|[^,;\\t\\h][^,;\\t]*+");
  private static final Pattern NUMBER_ITEM = Pattern.compile("[^,;\\h]++");
  private static final Pattern MAY_BE_ONE_NUMBER = Pattern.compile("[1-9]\\d?([, ]\\d{3})++");

  /** The id in a line or cell, or null if it has none. */
  byte @Nullable [] clean(byte[] stored) {
    String text = strip(new String(stored, UTF_8));
    if (isLine
        && (text.equals("[")
            || text.equals("]")
            || (type != IdType.STRING && text.startsWith("#")))) {
      return null;
    }
    return (isLine ? item(text, type) : text).getBytes(UTF_8);
  }

  /** The ids on a file's only line; or fewer than two, if it is not a list. */
  static List<String> split(String file, String line, IdType type) {
    boolean isBracketed = line.startsWith("[") && line.endsWith("]");
    String body = isBracketed ? line.substring(1, line.length() - 1) : line;
    if (type != IdType.STRING && MAY_BE_ONE_NUMBER.matcher(line).matches()) {
      throw new BadInputException(
          "%s: %s may be one id or several. Write one id a line, without thousands separators."
              .formatted(file, Fault.quote(line)));
    }
    List<String> parts =
        (type == IdType.STRING ? TEXT_ITEM : NUMBER_ITEM)
            .matcher(body)
            .results()
            .map(part -> strip(part.group()))
            .toList();
    // Two bare words, such as "Paris, Texas", are more likely one id that the index lacks.
    boolean isList =
        type != IdType.STRING
            ? !line.startsWith("#")
            : isBracketed
                || parts.size() > 2
                || parts.stream().allMatch(part -> hasDigit(part) || part.matches(QUOTED));
    return isList ? parts.stream().map(part -> item(part, type)).toList() : List.of();
  }

  static boolean hasDigit(String text) {
    return text.chars().anyMatch(Character::isDigit);
  }

  private static String item(String text, IdType type) {
    Matcher quoted = QUOTED_LINE.matcher(text);
    if (!quoted.matches()) {
      String[] values =
          type == IdType.STRING ? new String[0] : PrintedVector.values(text.replaceFirst(",$", ""));
      return values.length == 1 ? values[0] : text;
    }
    String whole = quoted.group(1);
    String inner = whole.substring(1, whole.length() - 1);
    try {
      return whole.startsWith("\"") && inner.contains("\\")
          ? JSON.readValue(whole, String.class)
          : inner.replace("\"\"", "\"");
    } catch (JacksonException notAnEscape) {
      return inner;
    }
  }

  private static String strip(String text) {
    return text.replaceAll("^\\h++|(?<!\\h)\\h++$", "");
  }
}
