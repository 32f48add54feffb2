package io.shardwright.spark.internal.datasource;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lower;
import static org.apache.spark.sql.functions.not;
import static org.apache.spark.sql.functions.rank;

import io.shardwright.format.BadInputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;

/**
 * A change feed of Delta or Iceberg, reduced to the last change of each id. Cached until closed.
 */
final class LastChanges implements AutoCloseable {
  private static final String TYPE = "_change_type";
  private static final String RANK = "shardwright_rank";

  /** Delta's and Iceberg's numbers of a table's commits. */
  private static final List<String> ORDER = List.of("_commit_version", "_change_ordinal");

  private static final List<String> PRESENT = List.of("insert", "update_postimage", "update_after");

  /** An update's old row counts as a delete, as the update may have changed the id. */
  private static final List<String> ABSENT = List.of("delete", "update_preimage", "update_before");

  private final String type;
  private final Dataset<Row> last;

  /** Takes the first of {@code idNames} that the feed has as its column of ids. */
  LastChanges(Dataset<Row> feed, List<String> idNames) {
    type = find(feed, List.of(TYPE)).orElseThrow();
    refuseUnknownTypes(feed);
    List<Column> newestFirst = new ArrayList<>();
    find(feed, ORDER).ifPresent(name -> newestFirst.add(named(name).desc()));
    // Within a commit, a row that was removed and written again is present.
    newestFirst.add(isOneOf(PRESENT).desc());
    // A rank keeps ties, so two new rows with one id are refused or set aside as in any input.
    Column id = id(feed, idNames);
    Column rank = rank().over(Window.partitionBy(id).orderBy(newestFirst.toArray(Column[]::new)));
    // In a stream Spark merges no small tasks, and would run 200 in each pass over each batch.
    int tasks =
        Math.max(
            feed.sparkSession().sparkContext().defaultParallelism(), feed.rdd().getNumPartitions());
    last =
        feed.repartition(tasks, id)
            .withColumn(RANK, rank)
            .where(col(RANK).equalTo(1))
            .drop(RANK)
            .persist();
  }

  static boolean isFeed(Dataset<Row> rows) {
    return find(rows, List.of(TYPE)).isPresent();
  }

  /** The rows that the table holds after the changes. */
  Dataset<Row> rows() {
    return last.where(isOneOf(PRESENT)).drop(type);
  }

  /** The rows whose ids it no longer holds. */
  Dataset<Row> deletes() {
    return last.where(isOneOf(ABSENT)).drop(type);
  }

  @Override
  public void close() {
    last.unpersist(false);
  }

  private void refuseUnknownTypes(Dataset<Row> feed) {
    Column isUnknown = named(type).isNull().or(not(isOneOf(PRESENT).or(isOneOf(ABSENT))));
    List<Row> unknown = feed.where(isUnknown).select(named(type)).takeAsList(1);
    if (!unknown.isEmpty()) {
      throw new BadInputException(
          "The column %s holds %s, which is none of %s, %s.\nMap it to one of those, or drop the column if the rows are no change feed."
              .formatted(
                  type,
                  unknown.get(0).isNullAt(0) ? "a null" : "\"" + unknown.get(0).get(0) + '"',
                  String.join(", ", PRESENT),
                  String.join(", ", ABSENT)));
    }
  }

  private Column isOneOf(List<String> types) {
    return lower(named(type).cast("string")).isin(types.toArray());
  }

  private static Column id(Dataset<Row> feed, List<String> names) {
    for (String name : names) {
      Optional<String> found = find(feed, List.of(name));
      String[] path = name.split("\\.", -1);
      if (found.isPresent()) {
        return named(found.get());
      } else if (path.length > 1 && find(feed, List.of(path[0])).isPresent()) {
        return col("`" + String.join("`.`", path) + "`");
      }
    }
    throw new BadInputException(
        "The rows have a column %s, so they are a change feed, whose rows need ids of their own.\nName their column in the option \"id-column\", and leave out \"row-ids\"."
            .formatted(TYPE));
  }

  private static Optional<String> find(Dataset<Row> rows, List<String> names) {
    return names.stream()
        .flatMap(name -> Arrays.stream(rows.columns()).filter(name::equalsIgnoreCase))
        .findFirst();
  }

  private static Column named(String name) {
    return col("`" + name.replace("`", "``") + "`");
  }
}
