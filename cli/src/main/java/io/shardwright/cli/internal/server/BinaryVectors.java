package io.shardwright.cli.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Fields;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/** A body of little-endian float32, whose other fields are in the URL. */
final class BinaryVectors {
  private static final String TYPE = "application/octet-stream";

  /** A URL has no types, so the name says which fields are text, and which are arrays of it. */
  private static final Set<String> TEXTS = Set.of("where", "group_by", "page");

  private static final Set<String> ARRAYS = Set.of("allow", "deny", "attributes");
  private static final Pattern LITERAL =
      Pattern.compile("true|false|-?(0|[1-9]\\d*)(\\.\\d+)?([eE][-+]?\\d+)?");

  private BinaryVectors() {}

  /** Some clients give any bytes this type, those of JSON too. */
  static boolean areIn(Exchange exchange) {
    String type = exchange.request.getHeaders().get(HttpHeader.CONTENT_TYPE);
    return type != null
        && type.regionMatches(true, 0, TYPE, 0, TYPE.length())
        && !exchange.body.looksLikeJson();
  }

  /** From {@code least} to {@code most} vectors. */
  static List<float[]> read(Exchange exchange, int dim, int least, int most) {
    int size = exchange.body.size();
    int rowBytes = dim * Float.BYTES;
    int count = size / rowBytes;
    if (size % rowBytes != 0 || count < least || count > most) {
      throw new BadInputException(
          "The body has %s bytes, and must hold %s of %s little-endian float32, which take %s."
              .formatted(
                  size,
                  least == most ? "one vector" : "at most " + most + " vectors",
                  dim,
                  rowBytes + (least == most ? " bytes" : " bytes each")));
    }
    exchange.charge(size);
    List<float[]> vectors = new ArrayList<>(count);
    byte[] row = new byte[rowBytes];
    try (InputStream in = exchange.body.open()) {
      while (in.readNBytes(row, 0, rowBytes) == rowBytes) {
        vectors.add(floats(row));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return vectors;
  }

  static float[] floats(byte[] bytes) {
    float[] vector = new float[bytes.length / Float.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(vector);
    return vector;
  }

  /** The URL's parameters as the JSON object that would have held them. */
  static Body fields(Request request) {
    Fields parameters;
    try {
      parameters = Request.extractQueryParameters(request, UTF_8);
    } catch (RuntimeException e) {
      throw new BadInputException("The URL's parameters are not percent-encoded UTF-8.", e);
    }
    ObjectNode object = JsonMapper.shared().createObjectNode();
    for (Fields.Field field : parameters) {
      String name = field.getName();
      String value = field.getValue();
      if (ARRAYS.contains(name)) {
        field.getValues().forEach(object.putArray(name)::add);
      } else if (field.getValues().size() > 1) {
        throw new BadInputException("The URL gives \"" + name + "\" more than once.");
      } else if (!TEXTS.contains(name) && LITERAL.matcher(value).matches()) {
        object.putRawValue(name, new RawValue(value));
      } else {
        object.put(name, value);
      }
    }
    return Body.of(JsonMapper.shared().writeValueAsBytes(object));
  }
}
