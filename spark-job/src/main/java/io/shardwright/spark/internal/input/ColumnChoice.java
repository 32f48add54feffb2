package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.files.VectorFileSource;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.Source;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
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

  Projection projection(boolean bits) {
    boolean numbered = settings.get(InputSettings.ROW_IDS) || source instanceof VectorFileSource;
    if (settings.get(InputSettings.ROW_IDS) && settings.isGiven(InputSettings.ID_COLUMN)) {
      throw new BadInputException("Pass either --row-ids or --id-column, not both.");
    }
    Column id =
        numbered && !settings.isGiven(InputSettings.ID_COLUMN)
            ? null
            : id(", or --row-ids to number the rows");
    Column vector = vector(id);
    Projection projection =
        new Projection(id, vector, attributes(), rawElement(vector, bits), bits);
    source.check(projection);
    return projection;
  }

  /** The id column of a list of ids, which may have any name if it is the only column. */
  Column idAlone() {
    // Without a header, the first id would be taken for the column's name, and its row would stay.
    if (Sources.format(settings).filter(TextFiles.CSV::equalsIgnoreCase).isPresent()
        && settings.all(InputSettings.READ_OPTION).stream()
            .noneMatch(option -> option.regionMatches(true, 0, "header=", 0, 7))) {
      return id(", or --read-option header=false if the first line is an id");
    }
    boolean obvious = columns.size() == 1 && !settings.isGiven(InputSettings.ID_COLUMN);
    return obvious ? checkedId(columns.get(0)) : id("");
  }

  private Column id(String otherWayOut) {
    if (settings.isGiven(InputSettings.ID_COLUMN)) {
      return checkedId(named(InputSettings.ID_COLUMN, settings.get(InputSettings.ID_COLUMN)));
    }
    for (String name : List.of("id", "_id")) {
      if (!matches(name).isEmpty()) {
        return checkedId(named(InputSettings.ID_COLUMN, name));
      }
    }
    throw refusal("has no column id or _id. Pass --id-column NAME" + otherWayOut + ".");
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

  private Column vector(@Nullable Column id) {
    if (settings.isGiven(InputSettings.VECTOR_COLUMN)) {
      String name = settings.get(InputSettings.VECTOR_COLUMN);
      List<Column> fields = where(column -> isInStruct(column, name) && column.kind().isVector());
      Column column =
          fields.size() == 1 && matches(name).isEmpty()
              ? fields.get(0)
              : named(InputSettings.VECTOR_COLUMN, name);
      ColumnKind kind = column.kind();
      if (!kind.isVector() && !kind.mayBeVector() && kind != ColumnKind.NULL) {
        throw refusal(
            "can't take its vectors from "
                + column
                + ": vectors are lists of numbers, Spark vectors, text or bytes.");
      }
      return column;
    }
    List<Column> found = new ArrayList<>(where(column -> column.kind().isVector()));
    List<Column> unsure = where(column -> column.kind().mayBeVector() && !column.equals(id));
    found.addAll(FirstRows.withVectors(source, unsure));
    if (found.isEmpty()) {
      found.addAll(unsure.stream().filter(column -> column.kind() == ColumnKind.BYTES).toList());
    }
    if (found.size() > 1) {
      throw new BadInputException(
          "%s has several columns of vectors: %s. Choose one with --vector-column."
              .formatted(source.name(), Column.list(found)));
    } else if (found.isEmpty()) {
      throw refusal("has no column that looks like vectors. Name it with --vector-column.");
    }
    return found.get(0);
  }

  private ElementType rawElement(Column vector, boolean bits) {
    if (settings.isGiven(InputSettings.ELEMENT_TYPE)) {
      if (vector.kind() != ColumnKind.BYTES) {
        throw new BadInputException(
            "--element-type is for vectors of raw bytes, not for " + vector + ". Leave it out.");
      }
      return settings.get(InputSettings.ELEMENT_TYPE);
    }
    if (vector.kind() != ColumnKind.BYTES || bits) {
      return ElementType.UINT8;
    }
    List<byte[]> first = FirstRows.values(source, vector);
    return first.isEmpty()
        ? ElementType.UINT8
        : ElementGuess.of(first)
            .orElseThrow(
                () ->
                    new BadInputException(
                        "%s: column %s has %s raw bytes a row, which don't show what numbers they are. Pass --element-type float32, float16, float64, int8 or uint8."
                            .formatted(
                                source.name(), Fault.quote(vector.name()), first.get(0).length)));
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
              "%s: %s can't be an attribute. Cast it to a string, integer, float, boolean, date or list of strings."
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
        source.name() + " " + problem + "\nIts columns are " + Column.list(columns) + ".");
  }
}
