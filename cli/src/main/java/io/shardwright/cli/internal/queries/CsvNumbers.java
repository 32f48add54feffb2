package io.shardwright.cli.internal.queries;

import io.shardwright.datasets.internal.PrintedVector;
import java.util.regex.Pattern;

/** Reads one file's numbers, which have either a decimal point or a decimal comma throughout. */
final class CsvNumbers {
  private static final Pattern NUMBER =
      Pattern.compile("[-+\u2212]?(\\d+[.,]?\\d*|[.,]\\d+)([eE][-+\u2212]?\\d+)?");
  private static final Pattern NOT_FINITE = Pattern.compile("(?i)[-+]?(nan|inf|infinity)");
  private static final Pattern MAY_GROUP_THOUSANDS =
      Pattern.compile("[-+\u2212]?[1-9]\\d{0,2},\\d{3}");

  private final QuerySink sink;
  private char decimalMark;
  private final boolean semicolonsBetweenCells;

  CsvNumbers(QuerySink sink, boolean semicolonsBetweenCells) {
    this.sink = sink;
    this.semicolonsBetweenCells = semicolonsBetweenCells;
  }

  /** Returns whether the cell is meant as a number, usable or not. */
  static boolean isNumber(String cell) {
    return NUMBER.matcher(cell).matches() || NOT_FINITE.matcher(cell).matches();
  }

  /** Returns whether the cell holds a whole vector, as pandas and databases print one. */
  static boolean isVector(String cell) {
    return PrintedVector.isBracketed(cell) && (!cell.startsWith("(") || cell.contains(", "));
  }

  /** The {@code column} is the cell's name in the header, or empty. */
  float parse(String place, int position, String column, String cell) {
    if (!NUMBER.matcher(cell).matches()) {
      String what = cell.isEmpty() ? "empty" : "\"" + cell + "\"";
      String where = column.isEmpty() ? "" : " See column \"" + column + "\".";
      throw sink.refusal(
          place, "value " + position + " is " + what + ", not a finite number." + where);
    }
    char mark = cell.indexOf(',') >= 0 ? ',' : cell.indexOf('.') >= 0 ? '.' : decimalMark;
    boolean ambiguous =
        decimalMark == 0 && !semicolonsBetweenCells && MAY_GROUP_THOUSANDS.matcher(cell).matches();
    if (ambiguous || (decimalMark != 0 && mark != decimalMark)) {
      throw sink.refusal(
          place,
          "can't tell whether \""
              + cell
              + "\" has decimals or thousands.\n"
              + "Save the numbers with a decimal point and no thousands separator.");
    }
    decimalMark = mark;
    return Float.parseFloat(cell.replace(',', '.').replace('\u2212', '-'));
  }
}
