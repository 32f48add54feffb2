package io.shardwright.loader;

import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.loader.internal.hits.PageCursor;
import io.shardwright.loader.internal.hits.RowValues;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of {@link SearchOptions} that says what a result holds, and not how hard to look.
 *
 * @param attributes the names of those to return; null for all
 * @param hasAttributes whether the caller asked for any
 */
record ResultShape(
    boolean hasAttributes,
    @Nullable List<String> attributes,
    boolean hasVectors,
    @Nullable String groupBy,
    int groupSize,
    PageCursor after) {
  static final ResultShape PLAIN =
      new ResultShape(false, List.of(), false, null, 1, PageCursor.START);

  ResultShape withAttributes(@Nullable List<String> names) {
    return new ResultShape(true, names, hasVectors, groupBy, groupSize, after);
  }

  ResultShape withVectors() {
    return new ResultShape(hasAttributes, attributes, true, groupBy, groupSize, after);
  }

  ResultShape groupedBy(String attribute, int hits) {
    return new ResultShape(hasAttributes, attributes, hasVectors, attribute, hits, after);
  }

  ResultShape startingAfter(PageCursor cursor) {
    return new ResultShape(hasAttributes, attributes, hasVectors, groupBy, groupSize, cursor);
  }

  /** Whether the result is just the k nearest rows. */
  boolean isNearestRows() {
    return groupBy == null && after.size() == 0;
  }

  /** The columns to return, the grouping one among them. */
  int[] columnsIn(AttributeSchema schema) {
    if (attributes == null) {
      return IntStream.range(0, schema.size()).toArray();
    }
    return Stream.concat(attributes.stream(), Stream.ofNullable(groupBy))
        .mapToInt(name -> RowValues.columnOf(schema, name))
        .distinct()
        .toArray();
  }
}
