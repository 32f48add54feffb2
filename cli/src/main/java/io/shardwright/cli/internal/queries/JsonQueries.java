package io.shardwright.cli.internal.queries;

import java.util.ArrayList;
import java.util.List;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * Reads queries from JSON lines or from one JSON array. A query is an array of numbers, or an
 * object with such an array in one field.
 */
final class JsonQueries {
  private static final JsonMapper MAPPER =
      JsonMapper.builder()
          // Python writes NaN; parsing it lets the message name the value.
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS, JsonReadFeature.ALLOW_TRAILING_COMMA)
          .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  private final QuerySink sink;

  JsonQueries(QuerySink sink) {
    this.sink = sink;
  }

  void read(String text) {
    try (JsonParser parser = MAPPER.createParser(text)) {
      while (parser.nextToken() != null) {
        String place = "line " + parser.currentTokenLocation().getLineNr();
        JsonNode value = MAPPER.readTree(parser);
        if (value.isArray() && value.path(0).isContainer()) {
          for (int i = 0; i < value.size(); i++) {
            add(place + ", item " + (i + 1), value.get(i));
          }
        } else {
          add(place, value);
        }
      }
    } catch (JacksonException e) {
      String place = e.getLocation() == null ? "end" : "line " + e.getLocation().getLineNr();
      throw sink.refusal(place, "this is not JSON: " + e.getOriginalMessage());
    }
  }

  private void add(String place, JsonNode query) {
    JsonNode values = squeezed(query.isObject() ? vectorField(place, query) : query);
    if (!values.isArray()) {
      throw sink.refusal(place, "expected [0.1, 0.2, ...] or {\"vector\": [0.1, 0.2, ...]}.");
    }
    float[] vector = new float[values.size()];
    for (int i = 0; i < vector.length; i++) {
      JsonNode value = values.get(i);
      if (!value.isNumber()) {
        throw sink.refusal(place, "value " + (i + 1) + " is " + value + ", not a number.");
      }
      vector[i] = value.numberValue().floatValue();
    }
    sink.add(place, vector);
  }

  private JsonNode vectorField(String place, JsonNode query) {
    if (query.has("vector")) {
      return query.get("vector");
    }
    List<String> arrays = new ArrayList<>(query.propertyNames());
    arrays.removeIf(name -> !hasNumber(squeezed(query.get(name))));
    if (arrays.size() > 1) {
      arrays.removeIf(name -> squeezed(query.get(name)).size() != sink.dim());
    }
    if (arrays.size() != 1) {
      throw sink.refusal(
          place,
          "can't tell which of the fields "
              + query.propertyNames()
              + " is the query. Name its array of numbers \"vector\".");
    }
    return query.get(arrays.get(0));
  }

  /** Drops the batch axis of a vector of the shape (1, 384). */
  private static JsonNode squeezed(JsonNode value) {
    return value.size() == 1 && value.path(0).isArray() ? squeezed(value.get(0)) : value;
  }

  private static boolean hasNumber(JsonNode value) {
    return value.isArray() && value.valueStream().anyMatch(JsonNode::isNumber);
  }
}
