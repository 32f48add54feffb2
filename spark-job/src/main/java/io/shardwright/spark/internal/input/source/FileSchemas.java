package io.shardwright.spark.internal.input.source;

import io.shardwright.format.BadInputException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The different sets of columns that an input's files have, each with the first file of it. */
public final class FileSchemas {
  private final Map<List<Column>, String> firstFiles = new LinkedHashMap<>();

  public void add(List<Column> columns, String file) {
    firstFiles.putIfAbsent(columns, file);
  }

  public Set<List<Column>> all() {
    return firstFiles.keySet();
  }

  /** Where the column of that name is, or else of that name in another letter case; or -1. */
  public static int indexOf(List<Column> columns, Column wanted) {
    for (int i = 0; i < columns.size(); i++) {
      if (columns.get(i).path().equals(wanted.path())) {
        return i;
      }
    }
    for (int i = 0; i < columns.size(); i++) {
      if (columns.get(i).name().equalsIgnoreCase(wanted.name())) {
        return i;
      }
    }
    return -1;
  }

  /** Refuses the input if some files lack the column. */
  public void requireEverywhere(@Nullable Column column) {
    if (column == null) {
      return;
    }
    column.parts().forEach(this::requireEverywhere);
    firstFiles.forEach(
        (schema, file) -> {
          Optional<String> other =
              indexOf(schema, column) < 0 ? file(column, true) : Optional.empty();
          if (other.isPresent()) {
            throw new BadInputException(
                "%s has no column %s, as %s does. Leave the file out. Its columns are %s."
                    .formatted(file, Fault.quote(column.name()), other.get(), Column.list(schema)));
          }
        });
  }

  /** For each of the first few of these columns that some files lack, a sentence that names two. */
  public List<String> differences(List<Column> columns) {
    return columns.stream().flatMap(column -> difference(column).stream()).limit(3).toList();
  }

  private Optional<String> difference(Column column) {
    String name = Fault.quote(column.name());
    return file(column, false)
        .flatMap(
            lacking ->
                file(column, true)
                    .map(
                        having ->
                            "%s has the column %s, and %s does not."
                                .formatted(having, name, lacking)));
  }

  private Optional<String> file(Column column, boolean hasIt) {
    return firstFiles.entrySet().stream()
        .filter(entry -> (indexOf(entry.getKey(), column) >= 0) == hasIt)
        .map(Map.Entry::getValue)
        .findFirst();
  }
}
