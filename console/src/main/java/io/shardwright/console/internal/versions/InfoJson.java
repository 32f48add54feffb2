package io.shardwright.console.internal.versions;

import static io.shardwright.jobs.internal.settings.SettingGroup.spell;

import io.shardwright.console.internal.Json;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Drift;
import io.shardwright.jobs.internal.report.Figures;
import io.shardwright.jobs.internal.report.Occupancy;
import io.shardwright.jobs.internal.report.Warning;
import io.shardwright.jobs.internal.settings.CodecChoice;
import io.shardwright.kernels.internal.Kernels;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A version's figures as {@code info --json} and the server give them. No field ever goes away. */
public final class InfoJson {
  private InfoJson() {}

  public static Map<String, @Nullable Object> of(Figures figures) {
    Manifest manifest = figures.manifest();
    return Json.object()
        .add("version", manifest.version())
        .add("operation", manifest.operation())
        .add("time", figures.time().toString())
        .add("rows", manifest.liveRows())
        .add("deleted_rows", manifest.deletedRows())
        .add("dim", figures.codec().dim())
        .add("metric", spell(figures.codec().metric()))
        .add("codec", codec(figures.codec()))
        .add("id_type", spell(manifest.idType()))
        .add("attributes", attributes(manifest.attributes()))
        .add("id_column", manifest.properties().get(BuildProperties.ID_COLUMN))
        .add("vector_column", manifest.properties().get(BuildProperties.VECTOR_COLUMN))
        .add("embedding_model", figures.embeddingModel())
        .add("lists", figures.lists())
        .add("shards", manifest.shards().size())
        .add("links", manifest.linkDegree())
        .add("segments", manifest.segments().size())
        .add("bytes", manifest.bytes())
        .add("raw_bytes", figures.rawBytes())
        .add("kernels", Kernels.get().name())
        .add("recall", figures.recall().map(InfoJson::recall).orElse(null))
        .add("bytes_by_use", bytesByUse(figures.occupancy()))
        .add("list_rows", listRows(figures.occupancy()))
        .add("shard_rows", manifest.shards().stream().map(ShardFile::liveRows).toList())
        .add("shard_bytes", manifest.shards().stream().map(s -> s.file().length()).toList())
        .add("phase_seconds", seconds(BuildProperties.phaseTimes(manifest)))
        .add("rows_set_aside", figures.setAside())
        .add("drift", Drift.of(manifest).map(InfoJson::drift).orElse(null))
        .add("warnings", Warning.of(figures).stream().map(InfoJson::warning).toList())
        .toMap();
  }

  /** The values of the build's flags that give this codec. */
  public static Json.Fields codec(CodecSettings codec) {
    Json.Fields flags = Json.object();
    CodecChoice.flags(codec).forEach((name, value) -> flags.add(name.replace('-', '_'), value));
    return flags;
  }

  public static Json.Fields recall(RecallCurve curve) {
    return Json.object()
        .add("k", RecallCurve.K)
        .add("target", curve.target())
        .add("queries", curve.queries())
        .add("query_kind", curve.kind().name().toLowerCase(Locale.ROOT))
        .add("hard", curve.hard() == null ? null : hard(curve.hard()))
        .add("links_gain", curve.linksGain() > 0 ? curve.linksGain() : null)
        .add("rows", curve.rows())
        .add("default", point(curve.chosenPoint()))
        .add("curve", curve.points().stream().map(point -> point(point).toMap()).toList());
  }

  private static Json.Fields hard(RecallCurve.HardRecall hard) {
    return Json.object()
        .add("recall", hard.recall())
        .add("low", Math.max(0, hard.recall() - hard.error()))
        .add("high", Math.min(1, hard.recall() + hard.error()))
        .add("mean_rows", hard.meanRows());
  }

  private static Json.Fields point(RecallCurve.Point point) {
    return Json.object()
        .add("recall", point.recall())
        .add("low", (float) point.low())
        .add("high", (float) point.high())
        .add("probes", point.probes())
        .add("refine", point.refine())
        .add("mean_probes", point.meanProbes())
        .add("mean_rows", point.meanRows());
  }

  private static Map<String, @Nullable Object> warning(Warning warning) {
    return Json.object()
        .add("code", warning.code())
        .add("problem", warning.problem())
        .add("advice", warning.advice())
        .toMap();
  }

  private static Json.Fields drift(Drift drift) {
    return Json.object()
        .add("rows", drift.rows())
        .add("error_ratio", (float) drift.errorRatio())
        .add("imbalance_ratio", (float) drift.imbalanceRatio());
  }

  private static Json.Fields attributes(AttributeSchema schema) {
    Json.Fields types = Json.object();
    for (int column = 0; column < schema.size(); column++) {
      types.add(schema.name(column), spell(schema.type(column)));
    }
    return types;
  }

  private static Json.Fields bytesByUse(Occupancy occupancy) {
    Json.Fields uses = Json.object();
    occupancy.bytes().forEach((use, bytes) -> uses.add(use.name().toLowerCase(Locale.ROOT), bytes));
    return uses;
  }

  private static Json.Fields listRows(Occupancy lists) {
    return Json.object()
        .add("min", lists.listRowsAt(0))
        .add("median", lists.listRowsAt(0.5))
        .add("p99", lists.listRowsAt(0.99))
        .add("max", lists.listRowsAt(1))
        .add("empty_lists", lists.emptyLists())
        .add("imbalance", (float) lists.imbalance());
  }

  /** The seconds of each phase, by its name. */
  public static Json.Fields seconds(Map<String, Duration> phases) {
    Json.Fields seconds = Json.object();
    phases.forEach((phase, time) -> seconds.add(phase, time.toMillis() / 1e3));
    return seconds;
  }
}
