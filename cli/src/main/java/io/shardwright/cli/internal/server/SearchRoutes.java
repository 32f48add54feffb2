package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.output.HitsJson;
import io.shardwright.cli.internal.queries.QueryFile;
import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.codec.Query;
import io.shardwright.loader.Hits;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.IndexAccess;
import java.util.List;
import java.util.NoSuchElementException;
import org.eclipse.jetty.http.HttpStatus;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.json.JsonFactory;

/** Answers the search routes. One version serves a request from its ids to its last hit. */
final class SearchRoutes {
  private static final JsonFactory FACTORY = new JsonFactory();

  private final VectorIndex live;
  private final List<Integer> lengths;
  private final Limits limits;

  SearchRoutes(ServedIndex served, Limits limits) {
    this.live = served.index();
    this.lengths = QueryFile.lengthsFor(live);
    this.limits = limits;
  }

  void single(Exchange exchange) {
    answer(exchange, false);
  }

  void batch(Exchange exchange) {
    answer(exchange, true);
  }

  void fetch(Exchange exchange) {
    FetchRequest request = new FetchRequest(exchange, lengths.get(0), limits);
    try (VectorIndex index = live.pin()) {
      Hits rows = index.fetch(request.ids(), request.options());
      JsonGenerator json = FACTORY.createGenerator(ObjectWriteContext.empty(), exchange.reply);
      json.writeStartObject().writeNumberProperty("version", index.version());
      new HitsJson(HitsJson.isInteger(index.idType()) && !request.stringIds, request.result)
          .writeRows(rows, json);
      json.writeEndObject().close();
    }
  }

  /** Each query's hits are written before the next is searched. */
  private void answer(Exchange exchange, boolean isBatch) {
    SearchRequest request = new SearchRequest(exchange, isBatch, lengths, limits);
    try (VectorIndex index = live.pin()) {
      List<float[]> queries = queries(index, request, exchange);
      exchange.reply.beforeStreaming(() -> check(index, queries, exchange));
      SearchSpec search = request.searchSpec();
      HitsJson hits =
          new HitsJson(HitsJson.isInteger(index.idType()) && !request.stringIds, request.result);
      // It is not closed after a failure, which would make a cut reply look whole.
      JsonGenerator json = FACTORY.createGenerator(ObjectWriteContext.empty(), exchange.reply);
      json.writeStartObject().writeNumberProperty("version", index.version());
      try (SearchSpec.Runner runner = search.bind(index, queries.size())) {
        if (isBatch) {
          json.writeArrayPropertyStart("results");
          for (int number = 0; number < queries.size(); number++) {
            hits.write(
                runner.run(name(number), queries.get(number)), search.k(), json.writeStartObject());
            json.writeEndObject();
          }
          json.writeEndArray();
        } else {
          hits.write(runner.run(name(0), queries.get(0)), search.k(), json);
        }
      }
      json.writeEndObject().close();
    }
  }

  private static List<float[]> queries(
      VectorIndex index, SearchRequest request, Exchange exchange) {
    try {
      for (String id : request.ids) {
        exchange.step();
        request.vectors.add(index.reconstruct(id));
      }
      return request.vectors;
    } catch (NoSuchElementException e) {
      throw new Refusal(HttpStatus.NOT_FOUND_404, String.valueOf(e.getMessage()));
    }
  }

  /** A faulty query late in a batch must get its 400 before the first hits go out. */
  private static void check(VectorIndex index, List<float[]> queries, Exchange exchange) {
    Query query = IndexAccess.newQuery(index);
    for (int number = 0; number < queries.size(); number++) {
      exchange.step();
      try {
        query.set(queries.get(number));
      } catch (IllegalArgumentException e) {
        throw new BadInputException(name(number) + ": " + e.getMessage(), e);
      }
    }
  }

  private static String name(int number) {
    return "Query " + number;
  }
}
