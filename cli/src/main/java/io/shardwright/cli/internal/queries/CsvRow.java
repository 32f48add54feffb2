package io.shardwright.cli.internal.queries;

import io.shardwright.datasets.internal.PrintedVector;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Predicate;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** A row that is not blank: its line, and its trimmed cells up to the last that is not empty. */
record CsvRow(long line, List<String> cells) {
  /** Stands for any run of blanks, as NumPy's {@code savetxt} writes. */
  static final char SPACES = ' ';

  /** Gives the rows of the text to {@code wantsMore}, until that returns false. */
  static void forEach(String text, char separator, Predicate<CsvRow> wantsMore) throws IOException {
    CSVFormat format =
        CSVFormat.DEFAULT
            .builder()
            .setDelimiter(separator)
            .setIgnoreEmptyLines(false)
            .setIgnoreSurroundingSpaces(separator != SPACES)
            .setTrailingData(true)
            .get();
    try (CSVParser parser = CSVParser.parse(text, format)) {
      Iterator<CSVRecord> records = parser.iterator();
      for (long line = 1; records.hasNext(); line = parser.getCurrentLineNumber() + 1) {
        List<String> cells = trimmed(records.next().values(), separator);
        if (!cells.isEmpty() && !wantsMore.test(new CsvRow(line, cells))) {
          return;
        }
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static List<String> trimmed(String[] values, char separator) {
    List<String> cells = new ArrayList<>(Arrays.asList(values));
    cells.replaceAll(cell -> cell.replace('\u00a0', ' ').strip());
    if (separator == SPACES) {
      cells.removeIf(String::isEmpty);
    }
    while (!cells.isEmpty() && cells.get(cells.size() - 1).isEmpty()) {
      cells.remove(cells.size() - 1);
    }
    return cells;
  }

  String place() {
    return "line " + line;
  }

  /** Returns the cell in this column, which is empty past the row's end. */
  String cell(int column) {
    return column < cells.size() ? cells.get(column) : "";
  }

  /** Returns how many numbers the row holds, in cells of their own or in a vector's cell. */
  int numbers() {
    int numbers = 0;
    for (String cell : cells) {
      String[] values =
          CsvNumbers.isVector(cell) ? PrintedVector.values(cell) : new String[] {cell};
      numbers += (int) Arrays.stream(values).filter(CsvNumbers::isNumber).count();
    }
    return numbers;
  }
}
