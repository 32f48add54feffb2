package io.shardwright.cli.internal.queries;

import io.shardwright.datasets.internal.NumberedColumns;
import io.shardwright.datasets.internal.PrintedVector;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads one query a row from delimited text. The values are in one column each, or together in one
 * cell. Titles, a header and columns of labels are left out; the index's dimension tells which.
 */
final class CsvQueries {
  private static final Set<String> LABEL_COLUMNS =
      Set.of("", "id", "_id", "qid", "query_id", "query", "index", "row", "label", "unnamed: 0");
  private static final int ROWS_TO_SAMPLE = 20;

  private final QuerySink sink;
  private final String text;
  private final char separator;
  private final CsvNumbers numbers;

  private @Nullable CsvRow header;
  private List<Integer> columns = List.of();
  private boolean valuesShareACell;
  private int width;

  CsvQueries(QuerySink sink, String text) {
    this.sink = sink;
    this.text = text;
    this.separator = separatorOf(text, sink.dim());
    this.numbers = new CsvNumbers(sink, separator == ';');
  }

  void read() {
    try {
      CsvRow.forEach(text, separator, this::take);
    } catch (IOException e) {
      throw sink.refusal("end", "a quote is not closed: " + e.getMessage());
    }
  }

  /** Takes the separator that yields most numbers. Ties go against commas, which may be decimal. */
  private static char separatorOf(String text, int dim) {
    char best = ',';
    int most = 0;
    for (char separator : new char[] {'\t', ';', ',', '|', CsvRow.SPACES}) {
      List<Integer> counts = new ArrayList<>();
      try {
        CsvRow.forEach(
            text,
            separator,
            row -> {
              counts.add(splitsOn(row, separator) ? Math.min(row.numbers(), dim) : 0);
              return counts.size() < ROWS_TO_SAMPLE;
            });
      } catch (IOException quotesDoNotPair) {
        // Judge by the rows before; reading reports the quote if this separator wins.
      }
      int total = counts.stream().mapToInt(Integer::intValue).sum();
      if (total > most) {
        best = separator;
        most = total;
      }
    }
    return best;
  }

  /** Without its separator a row is one cell, and "1,5" would pass for a number. */
  private static boolean splitsOn(CsvRow row, char separator) {
    return separator == ',' || row.cells().size() > 1;
  }

  private boolean take(CsvRow row) {
    if (!columns.isEmpty()) {
      if (row.cell(0).matches("(?i)(grand )?(total|sum):?") && !valuesShareACell) {
        sink.note("left out " + row.place() + ", which is a total.");
      } else if (!isRepeatedHeader(row) && !isComment(row)) {
        add(row);
      }
    } else if (isComment(row) || row.numbers() == 0 || isTitle(row)) {
      header = row;
    } else if (isNumberedHeader(row)) {
      sink.note("took " + row.place() + ", which counts the columns from 0, as a header.");
      header = row;
    } else {
      chooseColumns(row);
      add(row);
    }
    return true;
  }

  /** A label may start with "#" too, so a row with a query's worth of numbers is no comment. */
  private boolean isComment(CsvRow row) {
    return row.cell(0).matches("#( .*)?") && row.numbers() < sink.dim();
  }

  private boolean isRepeatedHeader(CsvRow row) {
    return header != null && row.numbers() == 0 && row.cells().equals(header.cells());
  }

  /** Words with a stray number, such as a year, are a title; a query with a typo is not. */
  private boolean isTitle(CsvRow row) {
    return !CsvNumbers.isNumber(row.cell(0))
        && row.cells().stream().noneMatch(CsvNumbers::isVector)
        && row.numbers() == 1
        && sink.dim() > 2;
  }

  /** Pandas names an array's columns 0, 1, 2 and so on, after those of any labels. */
  private boolean isNumberedHeader(CsvRow row) {
    if (header != null && header.cells().size() >= sink.dim()) {
      return false;
    }
    List<String> names = row.cells().stream().filter(CsvNumbers::isNumber).toList();
    return names.size() == sink.dim()
        && IntStream.range(0, sink.dim())
            .mapToObj(Integer::toString)
            .allMatch(Set.copyOf(names)::contains)
        && (isAscending(names.stream().map(Integer::valueOf).toList()) || isAscending(names));
  }

  private void chooseColumns(CsvRow first) {
    width = Math.max(first.cells().size(), header == null ? 0 : header.cells().size());
    // R's write.table names no column for its row labels, so its header is a cell short.
    if (header != null
        && header.cells().size() == width
        && first.cells().stream().noneMatch(CsvNumbers::isVector)
        && chooseNumberedColumns(header)) {
      return;
    }
    List<Integer> all = IntStream.range(0, first.cells().size()).boxed().toList();
    List<Integer> vectors = new ArrayList<>(all);
    vectors.removeIf(column -> !CsvNumbers.isVector(first.cell(column)));
    if (vectors.size() > 1) {
      vectors.removeIf(column -> PrintedVector.values(first.cell(column)).length != sink.dim());
    }
    if (vectors.size() > 1) {
      throw sink.refusal(first.place(), "several columns hold a vector. Keep only the query's.");
    }
    List<Integer> values = new ArrayList<>(all);
    values.removeIf(column -> !CsvNumbers.isNumber(first.cell(column)) || isLabel(column, first));
    valuesShareACell = vectors.size() == 1 && values.size() != sink.dim();
    columns = valuesShareACell ? vectors : values;

    // A gap among the values is a faulty one, and an id beside them must not take its place.
    if (!valuesShareACell
        && (columns.size() != sink.dim() || lastColumn() - columns.get(0) >= sink.dim())) {
      throw wrongColumns(first);
    }
  }

  /** A header that numbers a column for each dimension says where each value is. */
  private boolean chooseNumberedColumns(CsvRow names) {
    List<NumberedColumns> groups = new ArrayList<>(NumberedColumns.in(names.cells()));
    groups.removeIf(group -> group.positions().size() != sink.dim());
    if (groups.size() != 1) {
      return false;
    }
    NumberedColumns group = groups.get(0);
    if (!isAscending(group.positions())) {
      sink.note(
          "read the columns " + group.pattern() + " by their numbers, not from left to right.");
    }
    columns = group.positions();
    return true;
  }

  private static <T extends Comparable<T>> boolean isAscending(List<T> values) {
    return values.equals(values.stream().sorted().toList());
  }

  private int lastColumn() {
    return columns.get(columns.size() - 1);
  }

  private boolean isAmongValues(int column) {
    return !columns.isEmpty() && column >= columns.get(0) && column <= lastColumn();
  }

  private boolean isLabel(int column, CsvRow first) {
    // A title is not a header: it does not reach across the row.
    return header != null
        && header.cells().size() >= first.cells().size()
        && LABEL_COLUMNS.contains(header.cell(column).toLowerCase(Locale.ROOT));
  }

  private RuntimeException wrongColumns(CsvRow first) {
    List<Integer> candidates = new ArrayList<>(IntStream.range(0, width).boxed().toList());
    candidates.removeIf(column -> isLabel(column, first));
    if (candidates.size() > sink.dim() && columns.size() < sink.dim()) {
      // Without the columns of text, an empty cell at either end may complete the query.
      candidates.removeIf(
          column ->
              !first.cell(column).isEmpty() && !columns.contains(column) && !isAmongValues(column));
    }
    if (candidates.size() != sink.dim() && !columns.isEmpty()) {
      candidates.removeIf(column -> !isAmongValues(column));
    }
    for (int i = 0; i < candidates.size(); i++) {
      // Names the cell that is no number, if there is one.
      numbers.parse(first.place(), i + 1, "", first.cell(candidates.get(i)));
    }
    return sink.wrongLength(
        first.place(),
        columns.size(),
        columns.size() > sink.dim()
            ? "Remove the other columns of numbers, or name one that labels the rows \"id\"."
            : "Embed the queries as the index's rows were.");
  }

  private void add(CsvRow row) {
    if (row.cells().subList(Math.min(width, row.cells().size()), row.cells().size()).stream()
        .anyMatch(CsvNumbers::isNumber)) {
      throw sink.refusal(
          row.place(),
          "the row has " + row.cells().size() + " cells; the first has " + width + ".");
    }
    int next = lastColumn() + 1;
    if (!valuesShareACell && header == null && CsvNumbers.isNumber(row.cell(next))) {
      throw sink.refusal(
          row.place(), "column " + (next + 1) + " holds a number here, and none in the first row.");
    }
    String[] cells = columns.stream().map(row::cell).toArray(String[]::new);
    if (valuesShareACell) {
      if (!CsvNumbers.isVector(cells[0])) {
        throw sink.refusal(row.place(), "expected a vector such as \"[0.1, 0.2]\".");
      }
      cells = PrintedVector.values(cells[0]);
    }
    float[] query = new float[cells.length];
    for (int i = 0; i < query.length; i++) {
      String name =
          valuesShareACell || header == null || header.cells().size() < width
              ? ""
              : header.cell(columns.get(i));
      query[i] = numbers.parse(row.place(), i + 1, name, cells[i]);
    }
    sink.add(row.place(), query);
  }
}
