package io.shardwright.cli.internal.output;

import io.shardwright.console.internal.Table;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.Hits;
import io.shardwright.loader.VectorIndex;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.ObjectWriteContext;
import tools.jackson.core.json.JsonFactory;

/** Prints the hits of one query after another, and numbers the queries from 0. */
public final class HitPrinter {
  /** The ways to print. */
  public enum Format {
    TABLE,
    JSONL,
    CSV
  }

  private final Format format;
  private final PrintWriter out;
  private final boolean idsAreNumbers;
  private final boolean hasManyQueries;
  private final boolean withAttributes;
  private final List<String> attributes;
  private int query;

  public HitPrinter(
      Format format,
      PrintWriter out,
      VectorIndex index,
      boolean withAttributes,
      boolean hasManyQueries) {
    this.format = format;
    this.out = out;
    this.idsAreNumbers = HitsJson.isInteger(index.idType());
    this.withAttributes = withAttributes;
    this.attributes = withAttributes ? List.copyOf(index.attributes().keySet()) : List.of();
    this.hasManyQueries = hasManyQueries;
  }

  /** Prints the hits of the next few queries. */
  public void print(List<Hits> results) {
    switch (format) {
      case TABLE -> table(results);
      case JSONL -> jsonLines(results);
      case CSV -> csv(results);
    }
  }

  private void table(List<Hits> results) {
    int skipped = hasManyQueries ? 0 : 1;
    List<String> headings = headings();
    Table table = new Table().row(headings.subList(skipped, headings.size()));
    table.alignRight(0, 1 - skipped, 3 - skipped);
    for (Hits hits : results) {
      for (int i = 0; i < hits.size(); i++) {
        String distance = Units.decimal(hits.distance(i), 4).replaceFirst("^-(?=[0.]+$)", "");
        List<Object> cells = new ArrayList<>(List.of(query, i + 1, hits.stringId(i), distance));
        values(hits, i).forEach(value -> cells.add(text(value)));
        table.row(cells.subList(skipped, cells.size()));
      }
      query++;
    }
    table.print(out);
  }

  private void jsonLines(List<Hits> results) {
    JsonFactory factory = new JsonFactory();
    HitsJson fields = new HitsJson(idsAreNumbers, withAttributes);
    for (Hits hits : results) {
      StringWriter line = new StringWriter();
      try (JsonGenerator json = factory.createGenerator(ObjectWriteContext.empty(), line)) {
        json.writeStartObject().writeNumberProperty("query", query++);
        fields.write(hits, json);
        json.writeEndObject();
      }
      out.println(line);
    }
  }

  private void csv(List<Hits> results) {
    if (query == 0) {
      out.println(headings().stream().map(CsvText::cell).collect(Collectors.joining(",")));
    }
    for (Hits hits : results) {
      for (int i = 0; i < hits.size(); i++) {
        String id = idsAreNumbers ? hits.stringId(i) : CsvText.cell(hits.stringId(i));
        out.print(query + "," + (i + 1) + "," + id + "," + hits.distance(i));
        for (Object value : values(hits, i)) {
          boolean isText = value instanceof String || value instanceof List;
          out.print("," + (isText ? CsvText.cell(text(value)) : text(value)));
        }
        out.println();
      }
      query++;
    }
  }

  private List<String> headings() {
    return Stream.concat(Stream.of("query", "rank", "id", "distance"), attributes.stream())
        .toList();
  }

  private Collection<@Nullable Object> values(Hits hits, int i) {
    return withAttributes ? hits.attributes(i).values() : List.of();
  }

  private static String text(@Nullable Object value) {
    return value instanceof List<?> list
        ? list.stream().map(HitPrinter::text).collect(Collectors.joining(", "))
        : Objects.toString(value, "");
  }
}
