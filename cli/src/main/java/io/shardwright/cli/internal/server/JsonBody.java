package io.shardwright.cli.internal.server;

import io.shardwright.format.BadInputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.json.JsonFactory;

/** A cursor on the fields of a JSON object. It builds no tree: parsing rivals searching in cost. */
final class JsonBody {
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .build();

  /** A string's object, its array's header, and its places in the lists and sets of a filter. */
  private static final int BYTES_AN_ID = 128;

  /** The buffers in which the parser gathers a string take as much again, twice. */
  private static final int BYTES_A_CHAR = 4;

  private final JsonParser parser;
  private final Exchange exchange;
  private String name = "";
  private int item = -1;

  private JsonBody(JsonParser parser, Exchange exchange) {
    this.exchange = exchange;
    this.parser = parser;
  }

  /** Stops at each field that is not null, for {@code reader} to take its value. */
  static void forEachField(Body body, Exchange exchange, Consumer<JsonBody> reader) {
    try (JsonParser parser = parserOf(body)) {
      if (parser.nextToken() != JsonToken.START_OBJECT) {
        throw new BadInputException("The body must be a JSON object, such as {\"id\": \"a\"}.");
      }
      JsonBody cursor = new JsonBody(parser, exchange);
      while (parser.nextToken() == JsonToken.PROPERTY_NAME) {
        cursor.name = parser.currentName();
        if (parser.nextToken() != JsonToken.VALUE_NULL) {
          reader.accept(cursor);
        }
      }
      if (parser.nextToken() != null) {
        throw new BadInputException("The body must hold one JSON object, and nothing after it.");
      }
    } catch (JacksonException e) {
      throw new BadInputException("The body is not JSON: " + e.getOriginalMessage(), e);
    }
  }

  private static JsonParser parserOf(Body body) {
    return body.pieces().size() == 1
        ? FACTORY.createParser(ObjectReadContext.empty(), body.pieces().get(0), 0, body.size())
        : FACTORY.createParser(ObjectReadContext.empty(), body.open());
  }

  String name() {
    return name;
  }

  String text() {
    expect(parser.hasToken(JsonToken.VALUE_STRING), "be a string");
    exchange.charge((long) BYTES_A_CHAR * parser.getStringLength());
    return parser.getString();
  }

  /** An integer keeps every digit. */
  String id() {
    expect(
        parser.hasToken(JsonToken.VALUE_STRING) || parser.hasToken(JsonToken.VALUE_NUMBER_INT),
        "be a string or an integer");
    exchange.charge(BYTES_AN_ID + (long) BYTES_A_CHAR * parser.getStringLength());
    return parser.getString();
  }

  boolean bool() {
    expect(parser.currentToken().isBoolean(), "be true or false");
    return parser.getBooleanValue();
  }

  double number() {
    expect(parser.currentToken().isNumeric(), "be a number");
    return parser.getDoubleValue();
  }

  double share() {
    double value = number();
    expect(value > 0 && value <= 1, "be above 0 and at most 1");
    return value;
  }

  int count(int most) {
    double value = number();
    if (value < 1 || value > most || value != Math.rint(value)) {
      throw refusal("be a whole number from 1 to " + most + " on this server");
    }
    return (int) value;
  }

  /** The first of the {@code lengths} is the longest. */
  float[] vector(List<Integer> lengths) {
    int dim = lengths.get(0);
    exchange.charge((long) dim * Float.BYTES);
    if (parser.hasToken(JsonToken.VALUE_STRING)) {
      return base64Vector(dim);
    }
    expect(parser.isExpectedStartArrayToken(), "be an array of numbers, or base64");
    float[] vector = new float[dim];
    int length = 0;
    for (; parser.nextToken() != JsonToken.END_ARRAY; length++) {
      expect(parser.currentToken().isNumeric(), "hold only numbers");
      if (length < dim) {
        vector[length] = parser.getFloatValue();
      }
    }
    if (!lengths.contains(length)) {
      throw refusal("have " + dim + " values, as the index's rows do, not " + length);
    }
    return length == dim ? vector : Arrays.copyOf(vector, length);
  }

  private float[] base64Vector(int dim) {
    expect(
        parser.getStringLength() <= 16L * dim * Float.BYTES,
        "hold " + dim + " little-endian float32");
    byte[] bytes;
    try {
      bytes = Base64.getDecoder().decode(parser.getString());
    } catch (IllegalArgumentException e) {
      throw refusal("be an array of numbers, or base64");
    }
    if (bytes.length != dim * Float.BYTES) {
      throw refusal(
          "hold "
              + dim
              + " little-endian float32, as the index's rows do, not "
              + bytes.length
              + " bytes");
    }
    return BinaryVectors.floats(bytes);
  }

  <T> List<T> list(int most, Supplier<T> element) {
    expect(parser.isExpectedStartArrayToken(), "be an array");
    List<T> list = new ArrayList<>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      if (list.size() == most) {
        throw refusal("have at most " + most + " items on this server");
      }
      exchange.step();
      item = list.size();
      list.add(element.get());
      item = -1;
    }
    return list;
  }

  private void expect(boolean holds, String demand) {
    if (!holds) {
      throw refusal(demand);
    }
  }

  private BadInputException refusal(String demand) {
    return new BadInputException(
        "\"" + name + "\"" + (item < 0 ? "" : "[" + item + "]") + " must " + demand + ".");
  }
}
