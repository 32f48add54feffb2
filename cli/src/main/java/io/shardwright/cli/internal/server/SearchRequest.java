package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.Filter;
import io.shardwright.loader.SearchOptions;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The body of a search, with each field of the right type and within the server's limits. */
final class SearchRequest {
  final List<float[]> vectors = new ArrayList<>();
  final List<String> ids = new ArrayList<>();
  boolean attributes;
  boolean stringIds;

  private final List<Filter> filters = new ArrayList<>();
  private SearchOptions options = SearchOptions.defaults();
  private @Nullable Double maxDistance;
  private int k;

  SearchRequest(byte[] body, boolean isBatch, List<Integer> lengths, Limits limits) {
    String vectorField = isBatch ? "vectors" : "vector";
    String idField = isBatch ? "ids" : "id";
    List<String> sources = new ArrayList<>();
    JsonBody.forEachField(
        body,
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
    if (k == 0) {
      k = maxDistance == null ? Math.min(10, limits.k()) : limits.k();
    }
  }

  SearchSpec searchSpec() {
    Filter filter = filters.stream().reduce(Filter::and).orElse(null);
    return new SearchSpec(k, maxDistance, attributes ? options.withAttributes() : options, filter);
  }

  private void readOption(JsonBody field, Limits limits) {
    switch (field.name()) {
      case "k" -> k = field.count(limits.k());
      case "recall" -> options = options.recall(field.share());
      case "probes" -> options = options.probes(field.count(Integer.MAX_VALUE));
      case "refine" -> options = options.refine(field.count(limits.refine()));
      case "exhaustive" -> options = field.bool() ? options.exhaustive() : options;
      case "max_distance" -> maxDistance = field.number();
      case "where" -> filters.add(Filter.parse(field.text()));
      case "allow" -> filters.add(Filter.allowIds(field.list(Integer.MAX_VALUE, field::id)));
      case "deny" -> filters.add(Filter.denyIds(field.list(Integer.MAX_VALUE, field::id)));
      case "with_attributes" -> attributes = field.bool();
      case "string_ids" -> stringIds = field.bool();
      default ->
          throw new BadInputException(
              "This route takes no field \""
                  + field.name()
                  + "\". /openapi.json lists the fields.");
    }
  }
}
