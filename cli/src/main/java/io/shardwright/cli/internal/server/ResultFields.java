package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.internal.hits.PageCursor;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The fields of a request that say what its result holds, within the server's limits. */
final class ResultFields {
  // Estimates of the heap that these take.
  private static final int BYTES_A_HIT = 128;
  private static final int BYTES_OF_ATTRIBUTES = 1024;
  private static final int BYTES_A_PASSED_ROW = 48;

  /** The most rows that a grouped search looks at for each group that it wants. */
  private static final int ROWS_A_GROUP = 256;

  private static final int MOST_ATTRIBUTES = 10_000;

  /** A varint of ten bytes in Base64; a cursor's header and checksum take no more than one. */
  private static final int MOST_CHARS_A_KEY = 14;

  private final Limits limits;
  private boolean allAttributes;
  private List<String> attributes = List.of();
  private boolean vectors;
  private @Nullable String groupBy;
  private @Nullable Integer groupSize;
  private @Nullable String page;
  private int earlierHits;

  /** {@code allAttributes} is the default of the field {@code with_attributes}. */
  ResultFields(Limits limits, boolean allAttributes) {
    this.limits = limits;
    this.allAttributes = allAttributes;
  }

  /** Reads a field about the stored values of rows, and refuses any other. */
  void readValues(JsonBody field) {
    switch (field.name()) {
      case "with_attributes" -> allAttributes = field.bool();
      case "attributes" -> attributes = field.list(MOST_ATTRIBUTES, field::text);
      case "with_vectors" -> vectors = field.bool();
      default ->
          throw new BadInputException(
              "This route takes no field \""
                  + field.name()
                  + "\". /openapi.json lists the fields.");
    }
  }

  /** The same, or one about groups and pages. */
  void read(JsonBody field) {
    switch (field.name()) {
      case "group_by" -> groupBy = field.text();
      case "group_size" -> groupSize = field.count(limits.k());
      case "page" -> readPage(field.text());
      default -> readValues(field);
    }
  }

  ResultSpec spec() {
    if (groupSize != null && groupBy == null) {
      throw new BadInputException("\"group_size\" needs \"group_by\".");
    }
    int usual = groupBy == null ? 1 : Math.min(limits.k(), ResultSpec.DEFAULT_GROUP_SIZE);
    return new ResultSpec(
        allAttributes, attributes, vectors, groupBy, groupSize == null ? usual : groupSize, page);
  }

  /** The heap that it takes to find k rows or groups, and to hold them. */
  long bytesFor(int k, int dim) {
    ResultSpec spec = spec();
    long bytesAHit =
        BYTES_A_HIT
            + (spec.hasAttributes() ? BYTES_OF_ATTRIBUTES : 0)
            + (vectors ? (long) dim * Float.BYTES : 0);
    long passed =
        groupBy == null
            ? earlierHits
            : Math.min(1_000_000, ((long) k + earlierHits) * ROWS_A_GROUP);
    return bytesAHit * k * spec.groupSize() + passed * BYTES_A_PASSED_ROW;
  }

  /** A page's search finds the hits of all earlier pages again. */
  private void readPage(String text) {
    page = text;
    if (!text.equals(ResultSpec.FIRST_PAGE)) {
      boolean isTooLong = text.length() > (limits.refine() + 1L) * MOST_CHARS_A_KEY;
      earlierHits = isTooLong ? Integer.MAX_VALUE : PageCursor.parse(text).size();
      if (earlierHits > limits.refine()) {
        throw new BadInputException(
            "\"page\" may follow at most %s hits on this server. Narrow the search, or raise --max-k."
                .formatted(limits.refine()));
      }
    }
  }
}
