package io.shardwright.spark.internal.input.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import java.math.BigDecimal;
import java.net.URLDecoder;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.time.temporal.ChronoField;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/** The columns that folders named {@code key=value} stand for. */
public final class HivePartitions {
  private static final String NULL = "__HIVE_DEFAULT_PARTITION__";

  private HivePartitions() {}

  /** Each key, with the narrowest type that loses nothing of any value: "007" stays text. */
  public static List<Column> columns(List<InputFile> files) {
    Map<String, ColumnKind> kinds = new LinkedHashMap<>();
    for (InputFile file : files) {
      file.partition()
          .forEach((key, text) -> kinds.merge(key, kindOf(text), HivePartitions::merge));
    }
    return kinds.entrySet().stream()
        .map(
            entry -> {
              String type = entry.getValue().name().toLowerCase(Locale.ROOT) + " in folder names";
              return new Column(List.of(entry.getKey()), entry.getValue(), type);
            })
        .toList();
  }

  /** A file's value of a column; null if its folders give none. */
  public static @Nullable Object value(InputFile file, Column column) {
    String text = file.partition().getOrDefault(column.name(), NULL);
    if (text.equals(NULL)) {
      return null;
    }
    ColumnKind kind = kindOf(text);
    if (kind != column.kind()
        && (column.kind().isNumber() || column.kind() == ColumnKind.TIMESTAMP)) {
      try {
        return column.kind().isNumber() ? number(text, column) : micros(text, column);
      } catch (NumberFormatException | DateTimeParseException otherText) {
        return text.getBytes(UTF_8);
      }
    }
    return switch (kind == column.kind() ? kind : ColumnKind.TEXT) {
      case INTEGER -> Long.valueOf(text);
      case DATE -> Long.valueOf(LocalDate.parse(text).toEpochDay());
      case BOOLEAN -> Boolean.valueOf(text);
      default -> text.getBytes(UTF_8);
    };
  }

  /** A table's schema may say that a key is a float, or an integer of any length. */
  private static Number number(String text, Column column) {
    if (column.kind() != ColumnKind.FLOAT) {
      return new BigDecimal(text);
    } else if (column.floatBits() == Float.SIZE) {
      return Float.valueOf(text);
    }
    return Double.valueOf(text);
  }

  /** Older writers of Delta give the local time, which Spark too reads in its own zone. */
  private static Number micros(String text, Column column) {
    ZoneId zone = column.type().endsWith("ntz") ? ZoneOffset.UTC : ZoneId.systemDefault();
    Instant time =
        text.endsWith("Z")
            ? Instant.parse(text)
            : LocalDateTime.parse(text.replace(' ', 'T')).atZone(zone).toInstant();
    return time.getEpochSecond() * 1_000_000 + time.get(ChronoField.MICRO_OF_SECOND);
  }

  /** The keys of a folder: its parent's, and its own if it has one. */
  static Map<String, String> with(Map<String, String> parent, Path folder) {
    String name = folder.getName();
    int equals = name.indexOf('=');
    if (equals <= 0) {
      return parent;
    }
    Map<String, String> keys = new LinkedHashMap<>(parent);
    keys.put(unescape(name.substring(0, equals)), unescape(name.substring(equals + 1)));
    return keys;
  }

  /** The keys of what a glob matched, from the first folder that the glob leaves open. */
  static Map<String, String> below(Path glob, FileStatus match) {
    return keysOf(match.isDirectory() ? match.getPath() : match.getPath().getParent(), glob + "/");
  }

  private static Map<String, String> keysOf(@Nullable Path folder, String glob) {
    return folder == null || folder.isRoot() || glob.startsWith(folder + "/")
        ? Map.of()
        : with(keysOf(folder.getParent(), glob), folder);
  }

  private static String unescape(String text) {
    try {
      return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException notEscaped) {
      return text;
    }
  }

  private static ColumnKind merge(ColumnKind one, ColumnKind other) {
    ColumnKind merged = one.merge(other);
    return merged == ColumnKind.OTHER ? ColumnKind.TEXT : merged;
  }

  private static ColumnKind kindOf(String text) {
    if (text.equals(NULL)) {
      return ColumnKind.NULL;
    }
    if (text.matches("0|-?[1-9][0-9]{0,17}")) {
      return ColumnKind.INTEGER;
    }
    if (text.equals("true") || text.equals("false")) {
      return ColumnKind.BOOLEAN;
    }
    try {
      return text.length() == 10 && LocalDate.parse(text) != null
          ? ColumnKind.DATE
          : ColumnKind.TEXT;
    } catch (DateTimeParseException notADate) {
      return ColumnKind.TEXT;
    }
  }
}
