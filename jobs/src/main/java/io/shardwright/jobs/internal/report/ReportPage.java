package io.shardwright.jobs.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Charts.Bar;
import io.shardwright.jobs.internal.tune.RecallSummary;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Map;

/** Draws a version's figures as one page, with no script and nothing to fetch. */
public final class ReportPage {
  private final String name;
  private final Figures figures;
  private final Manifest manifest;

  /** The page shows only the last part of {@code location}: a URI may hold a password. */
  public ReportPage(String location, Figures figures) {
    this.name = location.replaceAll("/+$", "").replaceAll("(?s).*[/@]", "");
    this.figures = figures;
    this.manifest = figures.manifest();
  }

  public String html() {
    return Html.of(
            """
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>%1$s, version %2$d</title>
            <style>%3$s</style>
            <h1>%1$s</h1>
            <p>Version %2$d, from %4$s, %5$s UTC</p>
            <div class="tiles">%6$s</div>
            %7$s
            <main>%8$s</main>
            """,
            name,
            manifest.version(),
            style(),
            manifest.operation(),
            figures.time().toString().replace('T', ' ').replace("Z", ""),
            tiles(),
            warnings(),
            Html.join(
                figures.recall().map(ReportPage::curve).orElse(Html.NONE),
                bytes(),
                lists(),
                shards(),
                phases(),
                setAside(),
                settings()))
        .markup();
  }

  private Html tiles() {
    long deleted = manifest.deletedRows();
    long raw = figures.rawBytes();
    return Html.join(
        tile(
            Units.count(manifest.liveRows()),
            deleted == 0 ? "rows" : "rows, and " + Units.count(deleted) + " deleted"),
        tile(
            Units.bytes(manifest.bytes()),
            raw == 0 ? "on disk" : Units.percent((double) manifest.bytes() / raw) + " of float32"),
        figures.recall().map(ReportPage::recallTile).orElse(Html.NONE),
        tile(
            Units.count(figures.lists(), "list"),
            "in " + Units.count(manifest.shards().size(), "shard")));
  }

  private static Html recallTile(RecallCurve curve) {
    return tile(
        Units.decimal(curve.chosenPoint().recall(), 3),
        "recall@10; the target is " + curve.target());
  }

  private static Html curve(RecallCurve curve) {
    RecallCurve.Point chosen = curve.chosenPoint();
    return section(
        "Recall",
        "A search with no options (the large dot) scans %s lists and finds %s to %s of the true ten nearest. The queries: %s.%s"
            .formatted(
                Units.count(Math.round(chosen.meanProbes())),
                Units.percent(chosen.low()),
                Units.percent(chosen.high()),
                RecallSummary.typicalQueries(curve),
                RecallSummary.hardQueries(curve)
                    .map(hard -> " Recall is " + hard + ".")
                    .orElse("")),
        Charts.curve(
            curve.points().stream().map(point -> dot(point, point.equals(chosen))).toList(),
            curve.target(),
            "rows scanned for each query"));
  }

  private static Charts.Point dot(RecallCurve.Point point, boolean isChosen) {
    String tip =
        Units.decimal(point.recall(), 3)
            + " from "
            + Units.decimal(point.meanProbes(), 1)
            + " lists";
    return new Charts.Point(Math.max(1, point.meanRows()), point.recall(), tip, isChosen);
  }

  private Html warnings() {
    return Html.each(
        Warning.of(figures).stream(),
        warning ->
            Html.of("<div class='warning'><b>%s</b>%s</div>", warning.problem(), warning.advice()));
  }

  private Html bytes() {
    long rows = manifest.liveRows();
    return section(
        "Where the bytes go",
        rows == 0 ? "No rows yet." : Units.bytes(manifest.bytes() / rows) + " a row.",
        Charts.bars(
            figures.occupancy().bytes().entrySet().stream()
                .filter(use -> use.getValue() > 0)
                .map(
                    use -> new Bar(use.getKey().label, use.getValue(), Units.bytes(use.getValue())))
                .toList()));
  }

  private Html lists() {
    if (manifest.segments().isEmpty()) {
      return Html.NONE;
    }
    Occupancy lists = figures.occupancy();
    return section(
        "List sizes",
        "From %s to %s; the median is %s."
            .formatted(
                Units.count(lists.listRowsAt(0)),
                Units.count(lists.listRowsAt(1), "row"),
                Units.count(lists.listRowsAt(0.5))),
        Charts.columns(lists.listRows(), Units::count, "lists, from the smallest to the largest"));
  }

  private Html shards() {
    long[] sizes =
        manifest.shards().stream().mapToLong(shard -> shard.file().length()).sorted().toArray();
    if (sizes.length < 2) {
      return Html.NONE;
    }
    return section(
        "Shard sizes",
        "From " + Units.bytes(sizes[0]) + " to " + Units.bytes(sizes[sizes.length - 1]) + ".",
        Charts.columns(sizes, Units::bytes, "shards, from the smallest to the largest"));
  }

  private Html phases() {
    Map<String, Duration> phases = BuildProperties.phaseTimes(manifest);
    if (phases.isEmpty()) {
      return Html.NONE;
    }
    Duration total = phases.values().stream().reduce(Duration.ZERO, Duration::plus);
    return section(
        "Time by phase",
        "The build took " + Units.duration(total) + " once Spark was up.",
        Charts.bars(
            phases.entrySet().stream()
                .map(
                    p -> new Bar(p.getKey(), p.getValue().toMillis(), Units.duration(p.getValue())))
                .toList()));
  }

  private Html setAside() {
    Map<String, Long> reasons = figures.setAside();
    if (reasons.isEmpty()) {
      return Html.NONE;
    }
    return section(
        "Rows set aside",
        "The build left these out.",
        Charts.bars(
            reasons.entrySet().stream()
                .map(r -> new Bar(r.getKey(), r.getValue(), Units.count(r.getValue())))
                .toList()));
  }

  private Html settings() {
    return Html.of(
        "<section><h2>Settings</h2><table class='facts'>%s</table></section>",
        Html.each(
            Facts.of(figures).entrySet().stream(),
            fact -> Html.of("<tr><th>%s<td>%s", fact.getKey(), fact.getValue())));
  }

  private static Html tile(String figure, String caption) {
    return Html.of("<div><b>%s</b>%s</div>", figure, caption);
  }

  private static Html section(String title, String summary, Html drawing) {
    return Html.of("<section><h2>%s</h2><p>%s</p>%s</section>\n", title, summary, drawing);
  }

  private static Html style() {
    try (InputStream in = ReportPage.class.getResourceAsStream("report.css")) {
      return new Html(new String(in.readAllBytes(), UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
