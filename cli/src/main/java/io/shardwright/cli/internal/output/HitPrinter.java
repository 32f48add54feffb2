package io.shardwright.cli.internal.output;

import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.console.internal.Table;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.Hits;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.IndexAccess;
import io.shardwright.loader.internal.hits.RowValues;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
  private final ResultSpec result;
  private final List<String> attributes;
  private final JsonFactory factory = new JsonFactory();
  private int query;

  public HitPrinter(Format format, PrintWriter out, VectorIndex index, ResultSpec result) {
    this.format = format;
    this.out = out;
    this.idsAreNumbers = HitsJson.isInteger(index.idType());
    this.result = result;
    AttributeSchema schema = IndexAccess.manifest(index).attributes();
    boolean isAll = result.allAttributes() && result.attributes().isEmpty();
    attributes =
        Stream.concat(
                (isAll ? schema.names() : result.attributes()).stream(),
                Stream.ofNullable(result.groupBy()))
            .map(name -> schema.name(RowValues.columnOf(schema, name)))
            .distinct()
            .toList();
  }

  /** Prints the hits of the next few queries, each of which asked for k rows or groups. */
  public void print(List<Hits> results, int k, boolean hasManyQueries) {
    if (format == Format.JSONL) {
      HitsJson fields = new HitsJson(idsAreNumbers, result);
      for (Hits hits : results) {
        jsonLine(json -> fields.write(hits, k, json.writeNumberProperty("query", query++)));
      }
      return;
    }
    int skipped = format == Format.TABLE && !hasManyQueries ? 1 : 0;
    boolean hasHeadings = format == Format.TABLE || query == 0;
    List<List<String>> lines = new ArrayList<>();
    for (Hits hits : results) {
      int rank = 0;
      for (Hits group : result.groupBy() == null ? List.of(hits) : hits.groups()) {
        for (int i = 0; i < group.size(); i++) {
          rank += result.groupBy() == null || i == 0 ? 1 : 0;
          List<String> cells = cells(group, i);
          cells.add(1, distance(group.distance(i)));
          cells.addAll(0, List.of(String.valueOf(query), String.valueOf(rank)).subList(skipped, 2));
          lines.add(cells);
        }
      }
      query++;
    }
    List<String> first = List.of("query", "rank", "id", "distance").subList(skipped, 4);
    printLines(hasHeadings ? headings(first) : null, lines, 0, 1 - skipped, 3 - skipped);
  }

  /** Prints rows that were fetched by id, and so have neither rank nor distance. */
  public void printRows(Hits rows) {
    if (format == Format.JSONL) {
      jsonLine(json -> new HitsJson(idsAreNumbers, result).writeRows(rows, json));
    } else {
      printLines(
          headings(List.of("id")),
          IntStream.range(0, rows.size()).mapToObj(i -> cells(rows, i)).toList());
    }
  }

  private void printLines(
      @Nullable List<String> headings, List<List<String>> lines, int... numberColumns) {
    Stream<List<String>> all = Stream.concat(Stream.ofNullable(headings), lines.stream());
    if (format == Format.CSV) {
      all.forEach(cells -> out.println(String.join(",", cells)));
    } else {
      Table table = new Table();
      table.alignRight(numberColumns);
      all.forEach(table::row);
      table.print(out);
    }
  }

  private void jsonLine(Consumer<JsonGenerator> fields) {
    StringWriter line = new StringWriter();
    try (JsonGenerator json = factory.createGenerator(ObjectWriteContext.empty(), line)) {
      fields.accept(json.writeStartObject());
      json.writeEndObject();
    }
    out.println(line);
  }

  private List<String> headings(List<String> first) {
    return Stream.of(first, attributes, result.vectors() ? List.of("vector") : List.<String>of())
        .flatMap(List::stream)
        .map(this::textCell)
        .toList();
  }

  /** A row's id, attributes and vector. */
  private List<String> cells(Hits hits, int i) {
    List<String> cells = new ArrayList<>();
    cells.add(idsAreNumbers ? hits.stringId(i) : textCell(hits.stringId(i)));
    for (String name : attributes) {
      Object value = hits.attributes(i).get(name);
      boolean isText = value instanceof String || value instanceof List;
      cells.add(isText ? textCell(text(value)) : text(value));
    }
    if (result.vectors()) {
      cells.add(textCell(Arrays.toString(hits.vector(i))));
    }
    return cells;
  }

  private String distance(float distance) {
    return format == Format.CSV
        ? String.valueOf(distance)
        : Units.decimal(distance, 4).replaceFirst("^-(?=[0.]+$)", "");
  }

  private String textCell(String text) {
    return format == Format.CSV ? CsvText.cell(text) : text;
  }

  private static String text(@Nullable Object value) {
    return value instanceof List<?> list
        ? list.stream().map(HitPrinter::text).collect(Collectors.joining(", "))
        : Objects.toString(value, "");
  }
}
