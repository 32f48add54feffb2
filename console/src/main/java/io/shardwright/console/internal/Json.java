package io.shardwright.console.internal;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.PrettyPrinter;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.core.util.DefaultPrettyPrinter;

/** Writes maps, collections, strings, numbers and booleans as JSON. */
public final class Json {
  private Json() {}

  /** An object whose fields keep the order in which they were added. */
  public static final class Fields {
    private final Map<String, @Nullable Object> map = new LinkedHashMap<>();

    public Fields add(String name, @Nullable Object value) {
      map.put(name, value instanceof Fields nested ? nested.map : value);
      return this;
    }

    public Map<String, @Nullable Object> toMap() {
      return map;
    }
  }

  public static Fields object() {
    return new Fields();
  }

  /** Prints the value indented, for people as well as programs. */
  public static void print(Object value, PrintWriter out) {
    ObjectWriteContext indented =
        new ObjectWriteContext.Base() {
          @Override
          public PrettyPrinter getPrettyPrinter() {
            return new DefaultPrettyPrinter();
          }
        };
    out.println(text(value, indented));
  }

  /** The value on one line. */
  public static String line(Object value) {
    return text(value, ObjectWriteContext.empty());
  }

  private static String text(Object value, ObjectWriteContext style) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = new JsonFactory().createGenerator(style, text)) {
      write(value, json);
    }
    return text.toString();
  }

  private static void write(@Nullable Object value, JsonGenerator json) {
    if (value == null) {
      json.writeNull();
    } else if (value instanceof Fields fields) {
      write(fields.map, json);
    } else if (value instanceof Map<?, ?> map) {
      json.writeStartObject();
      map.forEach((name, inner) -> write(inner, json.writeName(name.toString())));
      json.writeEndObject();
    } else if (value instanceof Collection<?> items) {
      json.writeStartArray();
      items.forEach(item -> write(item, json));
      json.writeEndArray();
    } else if (value instanceof Number || value instanceof Boolean) {
      boolean isFinite = !(value instanceof Number number) || Double.isFinite(number.doubleValue());
      json.writeRawValue(isFinite ? value.toString() : "\"" + value + "\"");
    } else {
      json.writeString((String) value);
    }
  }
}
