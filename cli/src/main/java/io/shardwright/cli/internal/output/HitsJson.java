package io.shardwright.cli.internal.output;

import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.format.IdType;
import io.shardwright.loader.Hits;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;

/**
 * Writes hits as the fields of a JSON object.
 *
 * @param idsAreNumbers whether to leave the quotes off the ids
 */
public record HitsJson(boolean idsAreNumbers, ResultSpec result) {
  public static boolean isInteger(IdType type) {
    return type == IdType.INT64 || type == IdType.UINT64;
  }

  /** The result of a search for k rows or groups. */
  public void write(Hits hits, int k, JsonGenerator json) {
    if (result.groupBy() == null) {
      writeHits(hits, json);
    } else {
      json.writeArrayPropertyStart("groups");
      for (Hits group : hits.groups()) {
        writeHits(group, json.writeStartObject());
        json.writeEndObject();
      }
      json.writeEndArray();
    }
    if (result.page() != null) {
      writeValue(result.nextPage(hits, k), json.writeName("next_page"));
    }
  }

  /** Rows that were fetched by id, and so have no distances. */
  public void writeRows(Hits rows, JsonGenerator json) {
    writeIds(rows, json);
    writeStoredValues(rows, json);
  }

  private void writeHits(Hits hits, JsonGenerator json) {
    writeIds(hits, json);
    json.writeArrayPropertyStart("distances");
    for (int i = 0; i < hits.size(); i++) {
      json.writeNumber(hits.distance(i));
    }
    json.writeEndArray();
    writeStoredValues(hits, json);
  }

  private void writeIds(Hits hits, JsonGenerator json) {
    json.writeArrayPropertyStart("ids");
    for (int i = 0; i < hits.size(); i++) {
      if (idsAreNumbers) {
        json.writeNumber(hits.stringId(i));
      } else {
        json.writeString(hits.stringId(i));
      }
    }
    json.writeEndArray();
  }

  private void writeStoredValues(Hits hits, JsonGenerator json) {
    if (result.hasAttributes()) {
      json.writeArrayPropertyStart("attributes");
      for (int i = 0; i < hits.size(); i++) {
        json.writeStartObject();
        hits.attributes(i).forEach((name, value) -> writeValue(value, json.writeName(name)));
        json.writeEndObject();
      }
      json.writeEndArray();
    }
    if (result.vectors()) {
      json.writeArrayPropertyStart("vectors");
      for (int i = 0; i < hits.size(); i++) {
        json.writeStartArray();
        for (float value : hits.vector(i)) {
          json.writeNumber(value);
        }
        json.writeEndArray();
      }
      json.writeEndArray();
    }
  }

  private static void writeValue(@Nullable Object value, JsonGenerator json) {
    if (value == null) {
      json.writeNull();
    } else if (value instanceof Long integer) {
      json.writeNumber(integer.longValue());
    } else if (value instanceof Double number) {
      json.writeNumber(number.doubleValue());
    } else if (value instanceof Boolean truth) {
      json.writeBoolean(truth);
    } else if (value instanceof List<?> list) {
      json.writeStartArray();
      list.forEach(element -> writeValue(element, json));
      json.writeEndArray();
    } else {
      json.writeString(value.toString());
    }
  }
}
