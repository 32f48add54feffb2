package io.shardwright.cli.internal.queries;

import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a result holds beside ids and distances, whether the command line or a request asks.
 *
 * @param attributes the names of those to return, unless {@code allAttributes}
 * @param page {@link #FIRST_PAGE} or a cursor; null if the caller wants no pages
 */
public record ResultSpec(
    boolean allAttributes,
    List<String> attributes,
    boolean vectors,
    @Nullable String groupBy,
    int groupSize,
    @Nullable String page) {
  public static final String FIRST_PAGE = "first";
  public static final int DEFAULT_GROUP_SIZE = 3;

  /** Rows with no groups and no pages. */
  public static ResultSpec ofRows(boolean allAttributes, List<String> attributes, boolean vectors) {
    return new ResultSpec(allAttributes, attributes, vectors, null, 1, null);
  }

  public SearchOptions applyTo(SearchOptions given) {
    SearchOptions options = allAttributes ? given.withAttributes() : given;
    options = attributes.isEmpty() ? options : options.withAttributes(attributes);
    options = vectors ? options.withVectors() : options;
    options = groupBy == null ? options : options.groupBy(groupBy, groupSize);
    return page == null || !isLaterPage() ? options : options.after(page);
  }

  public boolean hasAttributes() {
    return allAttributes || !attributes.isEmpty() || groupBy != null;
  }

  /** A cursor belongs to one query. */
  public boolean isLaterPage() {
    return page != null && !page.equals(FIRST_PAGE);
  }

  /** The cursor of the page after one of k rows or groups; null if that was short, and the last. */
  public @Nullable String nextPage(Hits hits, int k) {
    return (groupBy == null ? hits.size() : hits.groups().size()) < k ? null : hits.cursor();
  }
}
