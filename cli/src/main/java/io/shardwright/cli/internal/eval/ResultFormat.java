package io.shardwright.cli.internal.eval;

import static java.util.stream.Collectors.joining;

import io.shardwright.cli.internal.eval.Evaluation.Result;
import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.Table;
import io.shardwright.jobs.internal.Units;
import java.io.PrintWriter;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How an evaluation is printed. */
public enum ResultFormat {
  TABLE,
  CSV,
  JSON;

  public void print(List<Result> results, int k, PrintWriter out) {
    List<Map<String, @Nullable Object>> rows =
        results.stream().map(result -> fields(result, k)).toList();
    switch (this) {
      case TABLE -> printTable(results, k, out);
      case JSON -> Json.print(rows, out);
      case CSV -> {
        out.println(String.join(",", rows.get(0).keySet()));
        for (Map<String, @Nullable Object> row : rows) {
          out.println(
              row.values().stream().map(v -> Objects.toString(v, "")).collect(joining(",")));
        }
      }
    }
  }

  private static Map<String, @Nullable Object> fields(Result result, int k) {
    return Json.object()
        .add("target", result.cell().target())
        .add("probes", result.cell().probes())
        .add("refine", result.cell().refine())
        .add("k", k)
        .add("recall", new BigDecimal(Units.decimal(result.recall(), 4)))
        .add("qps", new BigDecimal(Units.decimal(result.queriesPerSecond(), 1)))
        .add("p50_ms", new BigDecimal(Units.decimal(result.p50(), 4)))
        .add("p99_ms", new BigDecimal(Units.decimal(result.p99(), 4)))
        .toMap();
  }

  private static void printTable(List<Result> results, int k, PrintWriter out) {
    Table table = new Table("setting", "recall@" + k, "queries/s", "p50 ms", "p99 ms");
    for (Result result : results) {
      table.row(
          name(result.cell()),
          Units.decimal(result.recall(), 4),
          Units.count(Math.round(result.queriesPerSecond())),
          Units.decimal(result.p50(), 3),
          Units.decimal(result.p99(), 3));
    }
    table.alignRight(1, 2, 3, 4).print(out);
  }

  private static String name(Grid.Cell cell) {
    String name =
        (cell.target() == null ? "" : " --recall " + cell.target())
            + (cell.probes() == null ? "" : " --probes " + cell.probes())
            + (cell.refine() == null ? "" : " --refine " + cell.refine());
    return name.isEmpty() ? "default" : name.strip();
  }
}
