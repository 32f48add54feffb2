package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.datasets.internal.NumberedColumns;
import io.shardwright.datasets.internal.PrintedVector;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.RawVector;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.source.VectorText;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The columns that hold vectors or might, by their types, names and first values. */
final class VectorCandidates {
  /** Without brackets, fewer numbers than this are more likely a date or a phone number. */
  private static final int LEAST_BARE_NUMBERS = 8;

  /** Raw bytes of one length are more likely a hash up to this length, which is SHA-256's. */
  private static final int LONGEST_HASH = 32;

  private static final Pattern VECTOR_NAME =
      Pattern.compile("(?i)(.*[._ -])?(emb|embed|embeddings?|vecs?|vectors?)");
  private static final Pattern HINTS_AT_VECTORS = Pattern.compile("(?is).*(emb|vec|feature).*");

  /** The start of a printed vector, or a long stretch of base64. */
  private static final Pattern MAY_BE_VECTOR_TEXT =
      Pattern.compile(
          "[\\w.]{0,12}[\\[({][\\[\\s]*+[-+]?\\d*\\.\\d[^\\s,]*[\\s,]+[-+]?\\d*\\.\\d|[\\w+/]{129,}+=*$");

  private final Source source;
  private final List<Column> columns;
  private final Map<Column, List<byte[]>> firstValues;
  private final @Nullable Column id;
  private final List<Column> attributes;

  VectorCandidates(Source source, @Nullable Column id, List<Column> attributes) {
    this.source = source;
    this.id = id;
    this.attributes = attributes;
    this.columns = source.columns();
    this.firstValues =
        FirstRows.values(
            source,
            where(column -> column.kind() == ColumnKind.TEXT || column.kind() == ColumnKind.BYTES));
  }

  /**
   * The columns among which the user has to choose, unless there is just one. A column that only
   * might hold vectors is left out where another does and has the better name.
   */
  List<Column> all() {
    List<Column> found = new ArrayList<>(where(this::holdsVectors));
    List<Column> doubtful =
        new ArrayList<>(
            where(
                column ->
                    !found.contains(column)
                        && !attributes.contains(column)
                        && mayHoldVectors(column)));
    numberedGroups().stream().filter(this::holdsNumbers).forEach(doubtful::add);
    if (found.stream().anyMatch(column -> HINTS_AT_VECTORS.matcher(column.name()).matches())) {
      doubtful.removeIf(column -> !VECTOR_NAME.matcher(column.name()).matches());
    } else if (found.isEmpty() && doubtful.isEmpty()) {
      return where(column -> column.kind() == ColumnKind.BYTES);
    }
    found.addAll(doubtful);
    return found;
  }

  /** Each group of columns such as d0, d1, d2, as one column called {@code d*}. */
  List<Column> numberedGroups() {
    List<Column> groups = new ArrayList<>();
    for (NumberedColumns group : numbered()) {
      // In a CSV file without a header, Spark numbers the id and the attributes too.
      List<Column> others = group.pattern().equals("_c*") ? attributes : List.of();
      List<Column> parts =
          group.positions().stream()
              .map(columns::get)
              .filter(part -> !part.equals(id) && !others.contains(part))
              .toList();
      if (parts.size() > 1 && parts.stream().allMatch(VectorCandidates::mayBeDimension)) {
        groups.add(DimensionColumns.of(group.pattern(), parts));
      }
    }
    return groups;
  }

  /** Refuses a group of numbered columns of which one is missing or there twice. */
  void requireComplete(Column vector) {
    for (NumberedColumns group : numbered()) {
      if (group.pattern().equals(vector.name()) && group.firstGap() >= 0) {
        throw new BadInputException(
            "%s: among the columns %s, number %s is missing or there twice. Mend the header, or list the columns in order, as in --vector-column a,b,c."
                .formatted(source.name(), vector, group.firstGap()));
      }
    }
  }

  static boolean mayBeDimension(Column column) {
    ColumnKind kind = column.kind();
    return kind.isNumber()
        || kind == ColumnKind.TEXT
        || kind == ColumnKind.BOOLEAN
        || kind == ColumnKind.NULL;
  }

  private List<NumberedColumns> numbered() {
    return NumberedColumns.in(columns.stream().map(Column::name).toList());
  }

  private boolean holdsVectors(Column column) {
    List<byte[]> values = firstValues.getOrDefault(column, List.of());
    return switch (column.kind()) {
      case BYTES -> !values.isEmpty() && ElementGuess.of(values).isPresent();
      case TEXT -> values.stream().mapToInt(VectorCandidates::vote).sum() > 0;
      case INTEGER_LIST -> !attributes.contains(column);
      default -> column.kind().isVector();
    };
  }

  /** 1 for a vector, -1 for other text, and 0 for a missing value. */
  private static int vote(byte[] value) {
    String text = new String(value, UTF_8).strip();
    RawVector vector = new RawVector(Packing.NONE);
    VectorText.parse(text, vector);
    Fault fault = vector.fault();
    if (fault != null || vector.length() == 0) {
      return fault == null || fault.reason().isAbsence() ? 0 : -1;
    }
    return PrintedVector.isBracketed(text) || vector.length() >= LEAST_BARE_NUMBERS ? 1 : -1;
  }

  private boolean mayHoldVectors(Column column) {
    List<byte[]> values = firstValues.getOrDefault(column, List.of());
    boolean isNamedSo = VECTOR_NAME.matcher(column.name()).matches();
    return switch (column.kind()) {
      case NESTED_LIST -> true;
      case BYTES ->
          isNamedSo
              || isMost(
                  values,
                  value -> value.length > LONGEST_HASH && value.length == values.get(0).length);
      case TEXT ->
          isNamedSo
              || isMost(
                  values,
                  value ->
                      MAY_BE_VECTOR_TEXT.matcher(new String(value, UTF_8).strip()).lookingAt());
      case TEXT_LIST, NULL, OTHER -> isNamedSo;
      default -> false;
    };
  }

  /** A few numbered columns among many others, such as score1 and score2, are no vector. */
  private boolean holdsNumbers(Column group) {
    List<Column> parts = group.parts();
    return (parts.size() >= LEAST_BARE_NUMBERS
            || parts.size() * 2 > columns.size() - attributes.size() - (id == null ? 0 : 1))
        && isMost(
            parts,
            part ->
                part.kind() != ColumnKind.TEXT
                    || isMost(
                        firstValues.getOrDefault(part, List.of()),
                        value -> new String(value, UTF_8).matches("[-+\u2212\\d.,eE\\h]+")));
  }

  private static <T> boolean isMost(List<T> values, Predicate<T> test) {
    return values.stream().filter(test).count() * 2 > values.size();
  }

  private List<Column> where(Predicate<Column> test) {
    return columns.stream().filter(column -> !column.equals(id) && test.test(column)).toList();
  }
}
