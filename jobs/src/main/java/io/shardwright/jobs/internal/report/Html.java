package io.shardwright.jobs.internal.report;

import java.util.Arrays;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;

/** A piece of markup. Text becomes markup only through {@link #of}, which escapes it. */
record Html(String markup) {
  static final Html NONE = new Html("");

  /** Fills the places of a {@link String#format} template. Attribute values need quotes. */
  static Html of(String template, Object... values) {
    Object[] safe = Arrays.stream(values).map(Html::safe).toArray();
    return new Html(String.format(Locale.ROOT, template, safe));
  }

  static <T> Html each(Stream<T> items, Function<T, Html> render) {
    return new Html(String.join("", items.map(render).map(Html::markup).toList()));
  }

  static Html join(Html... pieces) {
    return each(Arrays.stream(pieces), piece -> piece);
  }

  private static Object safe(Object value) {
    if (value instanceof Html html) {
      return html.markup;
    }
    return value instanceof Number
        ? value
        : value
            .toString()
            .replace("&", "&amp;")
            .replace("<", "&lt;")
            .replace(">", "&gt;")
            .replace("\"", "&quot;")
            .replace("'", "&#39;");
  }
}
