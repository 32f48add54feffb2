package io.shardwright.format.internal.update;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.rows.Timestamps;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.update.VectorRow;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Checks the rows and ids that a Java caller gives, and brings them into the index's form. */
public final class GivenRows {
  private GivenRows() {}

  /** An id's bytes, from its Java value or its text. */
  public static byte[] id(IdType type, @Nullable Object id) {
    byte[] bytes = null;
    if (id instanceof Long bits && type == IdType.UINT64) {
      bytes = Ids.of(bits);
    } else if (id instanceof String text) {
      bytes = UTF_8.newEncoder().canEncode(text) ? Ids.parse(type, text) : null;
    } else if (id instanceof UUID ? type == IdType.UUID : isWhole(id) && type != IdType.STRING) {
      bytes = Ids.parse(type, String.valueOf(id));
    }
    if (bytes == null || bytes.length > Ids.MAX_BYTES) {
      throw new BadInputException(
          "\"%s\" is not an id of this index, whose ids are of type %s%s."
              .formatted(
                  id,
                  type.name().toLowerCase(Locale.ROOT),
                  type == IdType.STRING ? ", in at most " + Ids.MAX_BYTES + " bytes" : ""));
    }
    return bytes;
  }

  public static List<byte[]> ids(IdType type, Collection<?> ids) {
    return ids.stream().map(id -> id(type, id)).toList();
  }

  static RowBatch batch(CompatibilityCheck fit, CodecSettings codec, Collection<VectorRow> rows) {
    RowBatch batch = new RowBatch(codec.dim(), rows.size());
    Set<ByteBuffer> seen = new HashSet<>();
    for (VectorRow row : rows) {
      byte[] id = id(fit.index().idType(), row.id());
      if (!seen.add(ByteBuffer.wrap(id))) {
        throw refusal(row.id(), "comes twice");
      }
      float[] vector = row.vector();
      fit.dimension(codec.dim(), vector.length);
      check(row.id(), vector, codec.metric());
      batch.add(id, vector, attributes(row, fit.index().attributes()));
    }
    return batch;
  }

  /** Refuses a vector that an index with this metric can't hold. */
  public static void check(Object id, float[] vector, Metric metric) {
    double squares = 0;
    for (float value : vector) {
      if (!Float.isFinite(value)) {
        throw refusal(id, "has " + value + " in its vector");
      }
      if (metric == Metric.HAMMING && value != 0 && value != 1) {
        throw refusal(id, "has " + value + " where the Hamming metric takes 0 or 1");
      }
      squares += (double) value * value;
    }
    if (squares > Float.MAX_VALUE && metric != Metric.COSINE) {
      throw refusal(id, "has values so large that its distances would be infinite as float32");
    }
    if (squares == 0 && metric == Metric.COSINE) {
      throw refusal(id, "has a vector of zeros, which has no cosine");
    }
  }

  private static byte[] attributes(VectorRow row, AttributeSchema schema) {
    @Nullable Object[] values = new Object[schema.size()];
    row.attributes()
        .forEach(
            (name, value) -> {
              int column = schema.indexOf(name);
              if (column < 0 || !isOfType(value, schema.type(column))) {
                throw refusal(
                    row.id(), "has an attribute \"" + name + "\" that fits none of " + schema);
              }
              values[column] = value;
            });
    return encode(row.id(), schema, values);
  }

  /** A row's attributes as they are stored. The values are of their columns' types. */
  public static byte[] encode(Object id, AttributeSchema schema, @Nullable Object[] values) {
    byte[] encoded = schema.encode(values);
    if (encoded.length > AttributeSchema.MAX_ROW_BYTES) {
      throw refusal(id, "has over " + AttributeSchema.MAX_ROW_BYTES + " bytes of attributes");
    }
    return encoded;
  }

  private static boolean isOfType(Object value, AttributeType type) {
    return switch (type) {
      case STRING -> value instanceof String;
      case INTEGER -> isWhole(value);
      case FLOAT -> value instanceof Number;
      case BOOLEAN -> value instanceof Boolean;
      case DATE -> value instanceof LocalDate;
      case TIMESTAMP -> value instanceof Instant at && Timestamps.fits(at);
      case INTEGER_LIST ->
          value instanceof List<?> list
              && list.stream().allMatch(element -> element == null || isWhole(element));
      case STRING_LIST ->
          value instanceof List<?> list
              && list.stream().allMatch(element -> element == null || element instanceof String);
    };
  }

  private static boolean isWhole(@Nullable Object value) {
    return value instanceof Long || value instanceof Integer || value instanceof Short;
  }

  private static BadInputException refusal(Object id, String problem) {
    return new BadInputException(
        "The row with id \"" + id + "\" " + problem + ".\nFix it, or leave it out.");
  }
}
