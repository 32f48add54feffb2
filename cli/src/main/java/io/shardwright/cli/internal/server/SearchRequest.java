package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.Filter;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.internal.filter.FilterSize;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The body of a search, with each field of the right type and within the server's limits. */
final class SearchRequest {
  // Estimates of the heap that these take.
  private static final int BYTES_A_CANDIDATE = 24;
  private static final int BYTES_A_VALUE = 128;

  final List<float[]> vectors = new ArrayList<>();
  final List<String> ids = new ArrayList<>();
  final ResultSpec result;
  boolean stringIds;

  private final List<Filter> filters = new ArrayList<>();
  private SearchOptions options = SearchOptions.defaults();
  private @Nullable Double maxDistance;
  private int k;
  private int refine;
  private final Exchange exchange;
  private final ResultFields resultFields;

  SearchRequest(Exchange exchange, boolean isBatch, List<Integer> lengths, Limits limits) {
    this.exchange = exchange;
    resultFields = new ResultFields(limits, false);
    String vectorField = isBatch ? "vectors" : "vector";
    String idField = isBatch ? "ids" : "id";
    List<String> sources = new ArrayList<>();
    boolean isBinary = BinaryVectors.areIn(exchange);
    if (isBinary) {
      sources.add(vectorField);
      vectors.addAll(
          BinaryVectors.read(
              exchange, lengths.get(0), isBatch ? 0 : 1, isBatch ? limits.batch() : 1));
    }
    JsonBody.forEachField(
        isBinary ? BinaryVectors.fields(exchange.request) : exchange.body,
        exchange,
        field -> {
          if (field.name().equals(vectorField)) {
            sources.add(vectorField);
            vectors.addAll(
                isBatch
                    ? field.list(limits.batch(), () -> field.vector(lengths))
                    : List.of(field.vector(lengths)));
          } else if (field.name().equals(idField)) {
            sources.add(idField);
            ids.addAll(isBatch ? field.list(limits.batch(), field::id) : List.of(field.id()));
          } else {
            readOption(field, limits);
          }
        });
    if (sources.size() != 1) {
      throw new BadInputException("Give either \"" + vectorField + "\" or \"" + idField + "\".");
    }
    result = resultFields.spec();
    int mostGroups = limits.k() / result.groupSize();
    if (k == 0) {
      k = maxDistance == null ? Math.min(10, mostGroups) : mostGroups;
    } else if (k > mostGroups) {
      throw new BadInputException(
          "\"k\" times \"group_size\" must be at most " + limits.k() + " on this server.");
    }
    if (isBatch && result.isLaterPage()) {
      throw new BadInputException("A cursor belongs to one query. Send it to /v1/search.");
    }
    // The queries of a batch run one after another, so only one has its hits at a time.
    exchange.charge(
        resultFields.bytesFor(k, lengths.get(0))
            + (long) refine * BYTES_A_CANDIDATE
            + (long) ids.size() * lengths.get(0) * Float.BYTES);
  }

  SearchSpec searchSpec() {
    Filter filter = filters.stream().reduce(Filter::and).orElse(null);
    return new SearchSpec(k, maxDistance, result.applyTo(options), filter);
  }

  static Filter parse(String where, Limits limits, Exchange exchange) {
    FilterSize size = FilterSize.of(where, limits.filterTerms(), limits.filterValues());
    if (size.terms() > limits.filterTerms() || size.values() > limits.filterValues()) {
      throw new BadInputException(
          "\"where\" must have at most %s terms and %s values on this server. Join equalities with \"in\", or raise --max-filter-terms."
              .formatted(limits.filterTerms(), limits.filterValues()));
    }
    exchange.charge(size.values() * BYTES_A_VALUE);
    return Filter.parse(where);
  }

  private void readOption(JsonBody field, Limits limits) {
    switch (field.name()) {
      case "k" -> k = field.count(limits.k());
      case "recall" -> options = options.recall(field.share());
      case "probes" -> options = options.probes(field.count(Integer.MAX_VALUE));
      case "refine" -> {
        refine = field.count(limits.refine());
        options = options.refine(refine);
      }
      case "timeout_ms" -> exchange.allowAtMost(Duration.ofMillis(field.count(Integer.MAX_VALUE)));
      case "exhaustive" -> options = field.bool() ? options.exhaustive() : options;
      case "max_distance" -> maxDistance = field.number();
      case "where" -> filters.add(parse(field.text(), limits, exchange));
      case "allow" -> filters.add(Filter.allowIds(field.list(Integer.MAX_VALUE, field::id)));
      case "deny" -> filters.add(Filter.denyIds(field.list(Integer.MAX_VALUE, field::id)));
      case "string_ids" -> stringIds = field.bool();
      default -> resultFields.read(field);
    }
  }
}
