package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Source;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Guards against the change feed of a Delta or an Iceberg table. Its rows are events: taken as the
 * table's rows they would revive deleted ones, and taken as ids to delete they would remove new
 * ones.
 */
final class ChangeFeed {
  private static final String COLUMN = "_change_type";

  private ChangeFeed() {}

  static Optional<Column> columnOf(Source source) {
    return source.columns().stream()
        .filter(column -> column.name().equalsIgnoreCase(COLUMN))
        .findFirst();
  }

  static void refuseAsRows(Source source) {
    if (columnOf(source).isPresent()) {
      throw new BadInputException(
          source.name()
              + " has a column _change_type, so it is a change feed, whose deleted rows and old versions would be indexed.\n"
              + "Take each id's last change, and drop that column. Then extend with the inserted and updated rows, and pass the deleted ids as --deletes. A DataFrame's save mode \"append\" does all that.");
    }
  }

  /** Refuses a change that leaves its row in the table. */
  static void refuseAsDelete(@Nullable Object change, String origin) {
    String type = change instanceof byte[] text ? new String(text, UTF_8) : "";
    if (Set.of("insert", "update_postimage", "update_after")
        .contains(type.toLowerCase(Locale.ROOT))) {
      throw new BadInputException(
          "%s has a row whose _change_type is \"%s\", so it is a change feed, whose live rows would be deleted.\nKeep only the ids whose last change is a delete."
              .formatted(origin, type));
    }
  }
}
