package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.dataset.TextSource;
import io.shardwright.spark.internal.input.files.VectorFileSource;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.Source;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Picks the id, vector and attribute columns, or says what there is to pick from. */
final class ColumnChoice {
  private final Source source;
  private final Settings settings;
  private final List<Column> columns;

  ColumnChoice(Source source, Settings settings) {
    this.source = source;
    this.settings = settings;
    this.columns = source.columns();
  }

  /** The columns. How the vectors are packed is left to {@link PackingChoice}. */
  Projection projection() {
    boolean numbered = settings.get(InputSettings.ROW_IDS) || source instanceof VectorFileSource;
    if (settings.get(InputSettings.ROW_IDS) && settings.isGiven(InputSettings.ID_COLUMN)) {
      throw new BadInputException("Pass either --row-ids or --id-column, not both.");
    }
    if (source instanceof VectorFileSource
        && (settings.isGiven(InputSettings.ID_COLUMN)
            || settings.isGiven(InputSettings.ATTRIBUTES))) {
      throw refusal(
          "holds only vectors. For ids and attributes, add an --input of Parquet files that have the same rows in the same order.");
    }
    Column id = numbered ? null : id(", or --row-ids to number the rows");
    List<Column> attributes = attributes();

    Column vector =
        settings.isGiven(InputSettings.VECTOR_COLUMN)
            ? namedVector(id, attributes)
            : ofIndex(IndexDefaults.VECTOR_COLUMN).orElseGet(() -> onlyVector(id, attributes));
    ColumnKind kind = vector.kind();
    if (!kind.isVector() && !kind.mayBeVector() && kind != ColumnKind.NULL) {
      throw refusal(
          "can't take its vectors from "
              + vector
              + ": vectors are lists of numbers, Spark vectors, text or bytes.");
    }
    source.schemas().requireEverywhere(id);
    source.schemas().requireEverywhere(vector);
    return new Projection(id, vector, attributes, Packing.NONE);
  }

  boolean hasIdColumn() {
    return settings.isGiven(InputSettings.ID_COLUMN)
        || ofIndex(IndexDefaults.ID_COLUMN).isPresent()
        || !matches("id").isEmpty()
        || !matches("_id").isEmpty();
  }

  /** The id column of a list of ids, which may have any name if it is the only column. */
  Column idAlone() {
    // Without a header, the first id would be taken for the column's name, and its row would stay.
    if (isCsv() && !Sources.readOptions(settings).containsKey("header")) {
      return id(", or --read-option header=false if the first line is an id");
    }
    boolean obvious = columns.size() == 1 && !settings.isGiven(InputSettings.ID_COLUMN);
    return obvious ? checkedId(columns.get(0)) : id("");
  }

  private Column id(String otherWayOut) {
    if (settings.isGiven(InputSettings.ID_COLUMN)) {
      return checkedId(named(InputSettings.ID_COLUMN, settings.get(InputSettings.ID_COLUMN)));
    }
    Optional<Column> asInBuild = ofIndex(IndexDefaults.ID_COLUMN);
    if (asInBuild.isPresent()) {
      return checkedId(asInBuild.get());
    }
    for (String name : List.of("id", "_id")) {
      if (!matches(name).isEmpty()) {
        return checkedId(named(InputSettings.ID_COLUMN, name));
      }
    }
    throw refusal("has no column id or _id. Pass --id-column NAME" + otherWayOut + ".");
  }

  /** The column that the index was built from, if this input has it too. */
  private Optional<Column> ofIndex(Setting<String> name) {
    return settings
        .find(name)
        .map(this::matches)
        .filter(found -> found.size() == 1)
        .map(found -> found.get(0));
  }

  private Column checkedId(Column column) {
    if (column.kind().idType() == null) {
      throw refusal(
          "can't take its ids from "
              + column
              + ": ids are integers, UUIDs or text. Pass --id-column NAME.");
    }
    return column;
  }

  private Column namedVector(@Nullable Column id, List<Column> attributes) {
    String name = settings.get(InputSettings.VECTOR_COLUMN);
    if (!matches(name).isEmpty()) {
      return named(InputSettings.VECTOR_COLUMN, name);
    }
    List<Column> fields =
        where(
            column ->
                isInStruct(column, name)
                    && (column.kind().isVector() || column.kind() == ColumnKind.NESTED_LIST));
    if (fields.size() == 1) {
      return fields.get(0);
    } else if (name.contains(",")) {
      List<Column> parts =
          Stream.of(name.split(",", -1))
              .map(part -> named(InputSettings.VECTOR_COLUMN, part.strip()))
              .toList();
      if (parts.stream().allMatch(VectorCandidates::mayBeDimension)) {
        return DimensionColumns.of(name, parts);
      }
    }
    VectorCandidates candidates = new VectorCandidates(source, id, attributes);
    Column group =
        candidates.numberedGroups().stream()
            .filter(column -> column.name().equalsIgnoreCase(name))
            .findFirst()
            .orElseGet(() -> named(InputSettings.VECTOR_COLUMN, name));
    candidates.requireComplete(group);
    return group;
  }

  private Column onlyVector(@Nullable Column id, List<Column> attributes) {
    VectorCandidates candidates = new VectorCandidates(source, id, attributes);
    List<Column> found = candidates.all();
    if (found.size() > 1) {
      throw new BadInputException(
          "%s has several columns of vectors, or that might be: %s. Choose one with --vector-column.%s"
              .formatted(source.name(), Column.list(found), differences(found)));
    } else if (found.isEmpty()) {
      // In a batch without a single vector, their column may have no type.
      List<Column> untyped =
          where(
              column ->
                  column.kind() == ColumnKind.NULL
                      && !column.equals(id)
                      && !attributes.contains(column));
      if (settings.isGiven(IndexDefaults.DIM) && untyped.size() == 1) {
        return untyped.get(0);
      }
      throw refusal("has no column that looks like vectors. Name it with --vector-column.");
    }
    candidates.requireComplete(found.get(0));
    return found.get(0);
  }

  private List<Column> attributes() {
    Set<Column> chosen = new LinkedHashSet<>();
    for (String given : settings.all(InputSettings.ATTRIBUTES)) {
      // A name may itself have a comma.
      for (String name :
          matches(given).isEmpty() ? List.of(given.split(",", -1)) : List.of(given)) {
        Column column =
            named(InputSettings.ATTRIBUTES, matches(name).isEmpty() ? name.strip() : name);
        if (column.kind().attributeType() == null) {
          throw new BadInputException(
              "%s: %s can't be an attribute. Cast it to a string, integer, float, boolean, date or timestamp, or a list of strings or integers."
                  .formatted(source.name(), column));
        }
        chosen.add(column);
      }
    }
    return List.copyOf(chosen);
  }

  private Column named(Setting<?> setting, String name) {
    List<Column> found = matches(name);
    if (found.size() == 1) {
      return found.get(0);
    }
    String count = found.isEmpty() ? "no column " : "several columns called ";
    throw refusal("has " + count + Fault.quote(name) + " for " + setting.flag() + ".");
  }

  /** The columns of exactly that name, or else of that name in any case and without backquotes. */
  private List<Column> matches(String name) {
    List<Column> found = where(column -> column.path().equals(List.of(name)));
    if (found.isEmpty()) {
      found = where(column -> column.name().equals(name));
    }
    return found.isEmpty()
        ? where(column -> column.name().strip().equalsIgnoreCase(name.replace("`", "")))
        : found;
  }

  private static boolean isInStruct(Column column, String struct) {
    return column.path().size() > 1
        && column.name().regionMatches(true, 0, struct + ".", 0, struct.length() + 1);
  }

  private List<Column> where(Predicate<Column> test) {
    return columns.stream().filter(test).toList();
  }

  private BadInputException refusal(String problem) {
    if (!FirstRows.exist(source)) {
      return new NoVectorsException(source.name() + " has no rows.", 0);
    }
    return new BadInputException(
        "%s %s\nIts columns%s are %s.%s"
            .formatted(
                source.name(),
                problem,
                isCsv() ? ", as its first line names them," : "",
                Column.list(columns),
                differences(columns)));
  }

  private String differences(List<Column> among) {
    return source.schemas().differences(among).stream()
        .map(line -> "\n" + line)
        .collect(Collectors.joining());
  }

  private boolean isCsv() {
    return Sources.format(settings).filter(TextSource.CSV::equalsIgnoreCase).isPresent();
  }
}
