package io.shardwright.spark.internal.input.dataset;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.jspecify.annotations.Nullable;

/**
 * How a text file was saved, as its first line shows. Spark reads files of one dialect together,
 * and takes one header for them all.
 *
 * @param separator the mark between cells, and a space if one follows it
 * @param header the first line of a CSV file, a character for each byte; empty if it is no header
 * @param isDocument whether the file is one JSON array over several lines
 */
record TextDialect(boolean isUtf16, String separator, String header, boolean isDocument) {
  private static final int LONGEST_LINE = 1 << 20;
  private static final Pattern FRACTION =
      Pattern.compile("\\s*[-+]?\\d*\\.\\d+([eE][-+]?\\d+)?\\s*");

  /** Empty for a file without a line. The keys of {@code options} are in any letter case. */
  static Optional<TextDialect> of(InputStream file, String format, Map<String, String> options)
      throws IOException {
    InputStream in = new BufferedInputStream(file);
    String line = nextLine(in);
    boolean isUtf16 = line != null && line.matches("(?s)(\u00ff\u00fe|\u00fe\u00ff).*");
    String comment = options.getOrDefault("comment", "");
    for (; line != null; line = nextLine(in)) {
      line =
          line.replaceFirst("^(\u00ef\u00bb\u00bf|\u00ff\u00fe|\u00fe\u00ff)", "")
              .replace("\0", "");
      if (!line.isBlank() && (comment.isEmpty() || !line.startsWith(comment))) {
        return Optional.of(of(line, isUtf16, format, options));
      }
    }
    return Optional.empty();
  }

  private static TextDialect of(
      String line, boolean isUtf16, String format, Map<String, String> options) {
    if (!format.equals(TextSource.CSV)) {
      String text = line.strip();
      boolean isDocument =
          format.equals(TextSource.JSON)
              && text.startsWith("[")
              && (!text.endsWith("]") || line.length() >= LONGEST_LINE);
      return new TextDialect(isUtf16, "", "", isDocument);
    }
    String unquoted = line.replaceAll("\"[^\"]*\"", "");
    String separator =
        Stream.of(",", ";", "\t", "|")
            .max(
                Comparator.comparingInt(
                    mark -> unquoted.length() - unquoted.replace(mark, "").length()))
            .orElseThrow();
    // NumPy's savetxt writes no header.
    String[] cells = line.split(Pattern.quote(separator), -1);
    boolean isMatrix = cells.length > 1 && Stream.of(cells).allMatch(FRACTION.asMatchPredicate());
    boolean hasHeader =
        Boolean.parseBoolean(options.getOrDefault("header", String.valueOf(!isMatrix)));
    boolean isPadded = unquoted.contains(separator + " ");
    return new TextDialect(
        isUtf16, isPadded ? separator + " " : separator, hasHeader ? line : "", false);
  }

  /** Reads files of this dialect. The user's {@code options} override what it suggests. */
  Dataset<Row> load(
      SparkSession spark, String format, String[] paths, Map<String, String> options) {
    DataFrameReader reader = spark.read().option("mode", "FAILFAST");
    if (isUtf16) {
      reader.option("encoding", "UTF-16");
    }
    if (format.equals(TextSource.JSON)) {
      return reader.option("multiLine", isDocument).options(options).json(paths);
    } else if (format.equals(TextSource.CSV)) {
      // Read whole, a file takes one task, and must end all its lines alike.
      reader
          .option("multiLine", isUtf16 || hasQuotedLineBreak(spark, paths))
          .option("sep", separator.substring(0, 1))
          .option("header", !header.isEmpty())
          .option("escape", "\"")
          .option("ignoreLeadingWhiteSpace", separator.length() > 1);
    } else {
      // CSV of one column and no quoting, since Spark's reader of lines knows only UTF-8.
      reader
          .schema("value string")
          .option("multiLine", isUtf16)
          .option("sep", "\u001f")
          .option("quote", "")
          .option("ignoreLeadingWhiteSpace", true)
          .option("ignoreTrailingWhiteSpace", true);
    }
    return withoutBlankRows(reader.options(options).csv(paths));
  }

  private static boolean hasQuotedLineBreak(SparkSession spark, String[] paths) {
    String oddQuotes = "(octet_length(value) - octet_length(replace(value, '\"'))) % 2 = 1";
    return !spark.read().text(paths).where(oddQuotes).isEmpty();
  }

  /** Spreadsheets save a row that was cleared as separators alone. */
  private static Dataset<Row> withoutBlankRows(Dataset<Row> rows) {
    org.apache.spark.sql.Column[] cells =
        Stream.of(rows.columns())
            .map(name -> SparkColumns.select(List.of(name)))
            .toArray(org.apache.spark.sql.Column[]::new);
    return rows.where(functions.concat_ws("", cells).rlike("\\S"));
  }

  private static @Nullable String nextLine(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    int next = in.read();
    for (;
        next >= 0 && next != '\n' && next != '\r' && line.length() < 2 * LONGEST_LINE;
        next = in.read()) {
      line.append((char) next);
    }
    return next < 0 && line.isEmpty() ? null : line.toString();
  }
}
