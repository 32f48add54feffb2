package io.shardwright.jobs.internal.settings;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.settings.CodebookKind;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.settings.ScanSettings;

/** The shape of an index: what both a build and the plan command take. */
public final class IndexSettings {
  public static final SettingGroup GROUP = new SettingGroup("Index");

  public static final Setting<Metric> METRIC =
      GROUP.choice("metric", Metric.class, Metric.COSINE, "How distance is measured.");
  public static final Setting<Integer> LISTS =
      GROUP.integer(
          "lists",
          1,
          Planner.MAX_LISTS,
          null,
          "The clusters to divide the rows into. By default about 3 times the root of the rows.");
  public static final Setting<Integer> SHARDS =
      GROUP.integer(
          "shards",
          1,
          Planner.MAX_SHARDS,
          null,
          "The files to spread the lists over. By default each holds up to about 130 MB.");
  public static final Setting<ScanKind> SCAN =
      GROUP.choice(
          "scan",
          ScanKind.class,
          ScanKind.PQ,
          "What a search reads of each row: product codes, or the whole row at the precision of --delta.");
  public static final Setting<Integer> SCAN_DIM =
      GROUP.integer(
          "scan-dim",
          1,
          CodecSettings.MAX_DIM,
          null,
          "The principal components that a search scans; deltas keep every dimension. By default the build measures whether a quarter of the dimensions or fewer will do. The vectors' own dimension turns that off.");
  public static final Setting<Integer> PQ_DIM =
      GROUP.integer(
          "pq-dim",
          1,
          CodecSettings.MAX_DIM,
          null,
          "The product codes of a row. By default one for every 4 dimensions, or 2 of --scan-dim.");
  public static final Setting<Integer> PQ_BITS =
      GROUP.integer(
          "pq-bits",
          ScanSettings.MIN_BITS,
          ScanSettings.MAX_BITS,
          ScanSettings.MIN_BITS,
          "The bits of a product code.");
  public static final Setting<CodebookKind> CODEBOOK =
      GROUP.choice(
          "codebook",
          CodebookKind.class,
          CodebookKind.PER_SUBSPACE,
          "Which product codes share their codewords.");
  public static final Setting<RotationKind> ROTATION =
      GROUP.choice(
          "rotation",
          RotationKind.class,
          RotationKind.RANDOM,
          "How rows are turned before they are encoded. opq learns the turn from the rows.");
  public static final Setting<Integer> REDUCE_DIM =
      GROUP.integer(
          "reduce-dim",
          1,
          CodecSettings.MAX_PROJECTED_DIM,
          null,
          "Encodes only so many principal components of each row.");
  public static final Setting<DeltaKind> DELTA =
      GROUP.choice(
          "delta",
          DeltaKind.class,
          DeltaKind.INT8,
          "The precision that re-scores a search's best rows. float32 keeps the input bit for bit,"
              + " and is the default up to 1,000 rows. With keyframes the default is int6. trellis has the most recall for its bytes.");
  public static final Setting<Integer> DELTA_BYTES =
      GROUP.integer(
          "delta-bytes",
          CodecSettings.MIN_TRELLIS_BYTES,
          Integer.BYTES + CodecSettings.MAX_DIM,
          null,
          "The bytes of a row's delta under --delta trellis, which it implies: a multiple of 4. By default 4 bits a dimension.");
  public static final Setting<CodecChoice.DeltaFrom> DELTA_FROM =
      GROUP.choice(
          "delta-from",
          CodecChoice.DeltaFrom.class,
          CodecChoice.DeltaFrom.CENTROID,
          "What a row is stored as a difference from. centroid serves --delta int8, and scores rows fastest; other deltas are from the codes. keyframe chains similar rows, for near-duplicates.");
  public static final Setting<Integer> KEYFRAME_EVERY =
      GROUP.integer(
          "keyframe-every",
          1,
          CodecSettings.MAX_KEYFRAME_EVERY,
          16,
          "The most rows in a chain, its keyframe included.");
  public static final Setting<LinkChoice> LINKS =
      GROUP.custom(
          "links",
          "auto|none|N",
          LinkChoice.AUTO,
          "The links from each row to near rows, which a search follows in place of scanning many lists. auto makes 16, and keeps them if tuning measures a gain.",
          LinkChoice::parse);
  public static final Setting<Long> MAX_SIZE =
      GROUP.size(
          "max-size",
          null,
          "The most that the index may take, such as 20GB. Where the usual codes don't fit, the best smaller ones are chosen.");
  public static final Setting<Double> TRAINING_SHARE =
      GROUP.share(
          "training-share",
          null,
          "The share of the rows to train on. By default 64 to 160 rows a list.");

  private IndexSettings() {}

  /** The plan for rows whose id and attributes take {@code otherBytes} on average. */
  public static Plan plan(Settings settings, long rows, int dim, double otherBytes) {
    return planner(settings, CodecChoice.of(settings, rows, dim)).plan(rows, otherBytes);
  }

  /** The planner for codes that are settled already. */
  public static Planner planner(Settings settings, CodecSettings codec) {
    return new Planner(
        codec,
        settings.find(LISTS).orElse(null),
        settings.find(SHARDS).orElse(null),
        settings.find(TRAINING_SHARE).orElse(null));
  }
}
