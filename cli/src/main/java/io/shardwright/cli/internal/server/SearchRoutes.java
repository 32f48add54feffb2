package io.shardwright.cli.internal.server;

import io.shardwright.cli.internal.output.HitsJson;
import io.shardwright.cli.internal.queries.QueryFile;
import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.loader.Hits;
import io.shardwright.loader.VectorIndex;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.IntStream;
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

  Reply single(byte[] body) {
    return answer(new SearchRequest(body, false, lengths, limits), false);
  }

  Reply batch(byte[] body) {
    return answer(new SearchRequest(body, true, lengths, limits), true);
  }

  private Reply answer(SearchRequest request, boolean isBatch) {
    ByteArrayOutputStream body = new ByteArrayOutputStream(512);
    try (VectorIndex index = live.pin();
        JsonGenerator json = FACTORY.createGenerator(ObjectWriteContext.empty(), body)) {
      List<Hits> results = search(index, request);
      HitsJson hits =
          new HitsJson(
              HitsJson.isInteger(index.idType()) && !request.stringIds, request.attributes);
      json.writeStartObject().writeNumberProperty("version", index.version());
      if (isBatch) {
        json.writeArrayPropertyStart("results");
        for (Hits result : results) {
          hits.write(result, json.writeStartObject());
          json.writeEndObject();
        }
        json.writeEndArray();
      } else {
        hits.write(results.get(0), json);
      }
      json.writeEndObject();
    }
    return new Reply(HttpStatus.OK_200, Reply.JSON, body.toByteArray());
  }

  private static List<Hits> search(VectorIndex index, SearchRequest request) {
    try {
      request.ids.forEach(id -> request.vectors.add(index.reconstruct(id)));
    } catch (NoSuchElementException e) {
      throw new Refusal(HttpStatus.NOT_FOUND_404, String.valueOf(e.getMessage()));
    }
    SearchSpec.Runner runner = request.searchSpec().bind(index, request.vectors.size());
    return IntStream.range(0, request.vectors.size())
        .mapToObj(number -> runner.run("Query " + number, request.vectors.get(number)))
        .toList();
  }
}
