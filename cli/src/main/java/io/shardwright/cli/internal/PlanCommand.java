package io.shardwright.cli.internal;

import static io.shardwright.jobs.internal.settings.SettingGroup.spell;

import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.console.internal.Table;
import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Facts;
import io.shardwright.jobs.internal.settings.CodecChoice;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.LinkChoice;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.settings.SizeLimit;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;

@Command(
    name = "plan",
    description = "Shows what a build would choose and need, before any job runs.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright plan --rows 1B --dim 768",
      "  shardwright plan --rows 50M --dim 1536 --id-bytes 36 --max-size 60GB --json"
    })
final class PlanCommand extends SettingsCommand {
  private static final Pattern COUNT = Pattern.compile("(\\d+(?:\\.\\d+)?(?:e\\d\\d?)?)([kmb])?");
  private static final double MOST_ROWS = 1e12;
  private static final long GIB = 1L << 30;

  /** An executor gets at least this many shards for each core, so that none idles for long. */
  private static final int SHARDS_PER_CORE = 4;

  private static final SettingGroup GROUP = new SettingGroup("Plan");
  private static final Setting<Long> ROWS =
      GROUP.custom("rows", "N", null, "The rows: 2500000, 2.5M or 1B.", PlanCommand::parseRows);
  private static final Setting<Integer> DIM =
      GROUP.integer("dim", 1, CodecSettings.MAX_DIM, null, "The values in a vector.");
  private static final Setting<Integer> ID_BYTES =
      GROUP.integer("id-bytes", 0, Ids.MAX_BYTES, null, "The mean length of ids that are text.");
  private static final Setting<Integer> ATTRIBUTE_BYTES =
      GROUP.integer(
          "attribute-bytes",
          0,
          AttributeSchema.MAX_ROW_BYTES,
          0,
          "The mean size of a row's attributes.");
  private static final Setting<Integer> CORES =
      GROUP.integer("executor-cores", 1, 1024, 4, "The cores of each executor.");
  private static final Setting<Boolean> JSON = GROUP.toggle("json", "Print JSON.");

  PlanCommand() {
    super(List.of(GROUP, IndexSettings.GROUP));
  }

  @Override
  protected void run() {
    Settings settings = settings();
    long rows = settings.get(ROWS);
    int attributes = settings.get(ATTRIBUTE_BYTES);
    double otherBytes =
        Plan.otherBytes(
            settings.find(ID_BYTES).orElse(Long.BYTES), settings.isGiven(ID_BYTES), attributes);
    Plan usual = IndexSettings.plan(settings, rows, settings.get(DIM), otherBytes);
    Plan plan = SizeLimit.fit(settings, usual, rows);
    ScanDims choices = CodecChoice.scanDims(settings, plan.codec(), rows);
    LinkChoice links = settings.get(IndexSettings.LINKS);
    plan =
        plan.withLinks(
            links.degreeFor(plan, settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE)));
    long bytes = likelyBytes(settings, plan, choices);
    if (settings.get(JSON)) {
      Json.print(json(plan, bytes, settings.get(CORES)).toMap(), out());
    } else {
      table(plan, bytes, choices, links, settings.get(CORES)).print(out());
    }
  }

  /** Only the rows can tell how narrow the scan tier gets. Halfway is within 5% of every choice. */
  private static long likelyBytes(Settings settings, Plan plan, ScanDims choices) {
    if (choices.isEmpty() || plan.codec().delta() == DeltaKind.TRELLIS) {
      return plan.indexBytes();
    }
    Plan narrowest =
        IndexSettings.planner(settings, plan.codec().withScanDim(choices.least()))
            .plan(plan.rows(), plan.otherBytes())
            .withLinks(plan.links());
    return (plan.indexBytes() + narrowest.indexBytes()) / 2;
  }

  private static Table table(Plan plan, long bytes, ScanDims choices, LinkChoice links, int cores) {
    String narrower =
        choices.isEmpty()
            ? ""
            : "; --scan-dim %s to %s if the rows allow it"
                .formatted(choices.least(), choices.most());
    return new Table()
        .row("rows", Units.count(plan.rows()))
        .row("vectors", Facts.vectors(plan.codec()))
        .row("codes", Facts.codes(plan.codec()) + narrower)
        .row("links", links(plan, links))
        .row("lists", Units.count(plan.lists()))
        .row("shards", Units.count(plan.shards()))
        .row("training rows", Units.count(plan.trainingRows()))
        .row()
        .row("index size", Facts.size(bytes, plan.rawBytes()))
        .row(
            "serving memory",
            "%s for full speed; %s with the rest read from a fast disk"
                .formatted(Units.bytes(plan.indexBytes()), Units.bytes(plan.scannedBytes())))
        .row("shuffle", Units.bytes(plan.shuffleBytes()) + ", on the executors' disks")
        .row("driver memory", Units.bytes(plan.driverBytes()))
        .row(
            "executor memory",
            Units.bytes(plan.executorBytes(cores)) + " for " + Units.count(cores, "core"))
        .row("GPU memory", Units.bytes(plan.gpuBytes()) + ", where there is a GPU")
        .row()
        .row("spark-submit", String.join(" ", sparkSubmit(plan, cores)));
  }

  private static String links(Plan plan, LinkChoice choice) {
    return plan.links() == 0
        ? "none"
        : "%s a row, in %s%s"
            .formatted(
                plan.links(),
                Units.bytes(plan.linkBytes()),
                choice.isAuto() ? " of the size below, if the build measures a gain" : "");
  }

  private static Json.Fields json(Plan plan, long bytes, int cores) {
    return Json.object()
        .add("rows", plan.rows())
        .add("dim", plan.codec().dim())
        .add("metric", spell(plan.codec().metric()))
        .add("codec", InfoJson.codec(plan.codec()))
        .add("links", plan.links())
        .add("link_bytes", plan.linkBytes())
        .add("lists", plan.lists())
        .add("shards", plan.shards())
        .add("training_rows", plan.trainingRows())
        .add("bytes", bytes)
        .add("raw_bytes", plan.rawBytes())
        .add("serving_bytes", plan.indexBytes())
        .add("least_serving_bytes", plan.scannedBytes())
        .add("shuffle_bytes", plan.shuffleBytes())
        .add("driver_bytes", plan.driverBytes())
        .add("executor_bytes", plan.executorBytes(cores))
        .add("gpu_bytes", plan.gpuBytes())
        .add("spark_submit", sparkSubmit(plan, cores));
  }

  private static List<String> sparkSubmit(Plan plan, int cores) {
    int executors = Math.max(1, plan.shards() / (cores * SHARDS_PER_CORE));
    return List.of(
        "--driver-memory", gibibytes(plan.driverBytes()),
        "--executor-memory", gibibytes(plan.executorBytes(cores)),
        "--executor-cores", Integer.toString(cores),
        "--num-executors", Integer.toString(executors));
  }

  private static String gibibytes(long bytes) {
    return (bytes + GIB - 1) / GIB + "g";
  }

  private static Long parseRows(String text) {
    Matcher count = COUNT.matcher(text.toLowerCase(Locale.ROOT).replaceAll("[,_](?=\\d{3})", ""));
    double rows = 0;
    if (count.matches()) {
      int power = count.group(2) == null ? 0 : "kmb".indexOf(count.group(2)) + 1;
      rows = new BigDecimal(count.group(1)).movePointRight(3 * power).doubleValue();
    }
    if (rows < 1 || rows > MOST_ROWS || rows != Math.rint(rows)) {
      throw new IllegalArgumentException("a count such as 2500000 or 2.5M, from 1 to 1000B");
    }
    return (long) rows;
  }
}
