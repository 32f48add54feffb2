package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.SearchOptions;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The body of a request for rows by id. */
final class FetchRequest {
  final ResultSpec result;
  boolean stringIds;

  private @Nullable List<String> ids;
  private SearchOptions options = SearchOptions.defaults();

  FetchRequest(Exchange exchange, int dim, Limits limits) {
    ResultFields fields = new ResultFields(limits, true);
    JsonBody.forEachField(
        exchange.body,
        exchange,
        field -> {
          switch (field.name()) {
            case "ids" -> ids = field.list(limits.k(), field::id);
            case "where" ->
                options = options.filter(SearchRequest.parse(field.text(), limits, exchange));
            case "timeout_ms" ->
                exchange.allowAtMost(Duration.ofMillis(field.count(Integer.MAX_VALUE)));
            case "string_ids" -> stringIds = field.bool();
            default -> fields.readValues(field);
          }
        });
    result = fields.spec();
    exchange.charge(fields.bytesFor(ids().size(), dim));
  }

  List<String> ids() {
    if (ids == null) {
      throw new BadInputException("Give \"ids\".");
    }
    return ids;
  }

  SearchOptions options() {
    return result.applyTo(options);
  }
}
