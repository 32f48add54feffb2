package io.shardwright.loader;

import static io.shardwright.format.Metric.COSINE;
import static io.shardwright.format.Metric.HAMMING;
import static io.shardwright.format.Metric.IP;
import static io.shardwright.format.Metric.L2;
import static io.shardwright.format.internal.settings.ScanSettings.FLAT;
import static io.shardwright.format.internal.settings.ScanSettings.pq;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Writes the golden indexes: those that every later release must read. To add one, add a line to
 * {@link #recipes}, and run {@code mvn -pl loader -am test -Dtest=GoldenTest -DwriteGolden
 * -Dsurefire.failIfNoSpecifiedTests=false}. One that exists is never written again.
 */
final class GoldenWriter {
  private static final int DIM = 22;
  private static final int ROWS = 60;
  private static final int ADDED = 12;

  /** The recipe that is linked before its history begins. */
  private static final String LINKED = "links";

  private static final AttributeSchema EVERY_TYPE =
      new AttributeSchema(
          List.of("name", "count", "weight", "isNew", "day", "tags"),
          List.of(
              AttributeType.STRING,
              AttributeType.INTEGER,
              AttributeType.FLOAT,
              AttributeType.BOOLEAN,
              AttributeType.DATE,
              AttributeType.STRING_LIST));

  /** The recipe that also has the attribute types that came after the first release. */
  private static final String ATTRIBUTES = "attributes";

  private static final AttributeSchema WITH_LATER_TYPES =
      new AttributeSchema(
          List.of("name", "count", "weight", "isNew", "day", "tags", "at", "groups"),
          List.of(AttributeType.values()).subList(0, 8));

  /** With {@code hasHistory}, it has attributes, and is extended, deleted from and compacted. */
  record Recipe(
      String name, CodecSettings settings, IdType ids, int rows, int lists, boolean hasHistory) {}

  private GoldenWriter() {}

  static List<Recipe> recipes() {
    CodecSettings cosine = first(COSINE, DIM);
    CodecSettings l2 = first(L2, DIM);
    CodecSettings ip = first(IP, DIM);
    return List.of(
        // Enough lists for a router of two levels, and a width that is no power of two.
        new Recipe("default", first(COSINE, 70), IdType.INT64, 200, 66, false),
        new Recipe("history", l2, IdType.STRING, ROWS, 2, true),
        new Recipe(
            "keyframes", l2.withDelta(DeltaKind.INT6).withKeyframes(8), IdType.UUID, ROWS, 2, true),
        new Recipe("delta-int4", ip.withDelta(DeltaKind.INT4), IdType.UINT64, ROWS, 2, false),
        plain("keyframes-rice", first(L2, 60).withKeyframes(8)),
        plain("delta-none", l2.withDelta(DeltaKind.NONE)),
        plain("delta-int2", cosine.withDelta(DeltaKind.INT2)),
        plain("delta-int6", l2.withDelta(DeltaKind.INT6)),
        plain("delta-float16", ip.withDelta(DeltaKind.FLOAT16)),
        plain("delta-float32", cosine.withDelta(DeltaKind.FLOAT32)),
        plain("pq-16x4", cosine.withScan(pq(16, 4))),
        plain("pq-5x4", l2.withScan(pq(5, 4))),
        plain("pq-7x5-per-cluster", ip.withScan(pq(7, 5).perCluster())),
        plain("pq-9x6-opq", cosine.withScan(pq(9, 6)).withRotation(RotationKind.OPQ)),
        plain("pq-5x7-unrotated", l2.withScan(pq(5, 7)).withRotation(RotationKind.NONE)),
        plain(
            "pq-11x8-alone",
            l2.withScan(pq(11, 8)).withRotation(RotationKind.NONE).withDelta(DeltaKind.NONE)),
        plain("reduced", first(L2, 40).withReducedDim(12)),
        plain("narrow", first(COSINE, 70).withScanDim(32)),
        plain("flat-int8", cosine.withScan(FLAT)),
        plain("flat-float32", ip.withScan(FLAT).withDelta(DeltaKind.FLOAT32)),
        plain("hamming", CodecSettings.of(HAMMING, 75)),
        new Recipe("centroid", padded(COSINE, 70), IdType.INT64, ROWS, 2, true),
        plain("trellis", CodecSettings.of(L2, 40).withTrellis(24)),
        new Recipe(
            "trellis-narrow",
            CodecSettings.of(COSINE, 100).withScanDim(32).withTrellis(32),
            IdType.INT64,
            ROWS,
            2,
            true),
        new Recipe(LINKED, padded(L2, DIM), IdType.STRING, ROWS, 5, true),
        plain("centroid-narrow", padded(IP, 70).withScanDim(32)),
        new Recipe("planes", CodecSettings.of(COSINE, 70), IdType.INT64, ROWS, 2, true),
        new Recipe(ATTRIBUTES, l2, IdType.INT64, ROWS, 2, true),
        plain("planes-narrow", CodecSettings.of(IP, 70).withScanDim(32)));
  }

  /** The default codec of the first release. */
  private static CodecSettings first(Metric metric, int dim) {
    return CodecSettings.of(metric, dim).withCoding(DeltaCoding.PLAIN);
  }

  private static CodecSettings padded(Metric metric, int dim) {
    return CodecSettings.of(metric, dim).withCoding(DeltaCoding.PADDED);
  }

  private static Recipe plain(String name, CodecSettings settings) {
    return new Recipe(name, settings, IdType.INT64, ROWS, 2, false);
  }

  /**
   * Writes an index, and what it answers.
   *
   * @throws java.nio.file.FileAlreadyExistsException if its folder is there
   */
  static void write(Path home, Recipe recipe) throws IOException {
    Path folder = Files.createDirectory(home.resolve(recipe.name()));
    float[][] rows = rows(recipe, recipe.rows() + ADDED, 1);
    AttributeSchema schema =
        recipe.name().equals(ATTRIBUTES)
            ? WITH_LATER_TYPES
            : recipe.hasHistory() ? EVERY_TYPE : AttributeSchema.EMPTY;
    RowBatch batch = new RowBatch(recipe.settings().dim(), recipe.rows());
    for (int row = 0; row < recipe.rows(); row++) {
      byte[] id = Objects.requireNonNull(Ids.parse(recipe.ids(), id(recipe, row)));
      batch.add(
          id,
          rows[row],
          recipe.hasHistory() ? schema.encode(attributes(row, schema.size())) : new byte[0]);
    }
    int shards = recipe.hasHistory() || recipe.lists() > 2 ? 2 : 1;
    LocalBuild.build(
        new LocalStorage(folder),
        recipe.settings(),
        recipe.lists(),
        shards,
        recipe.ids(),
        schema,
        batch,
        1);
    if (recipe.name().equals(LINKED)) {
      Linking.run(new LocalStorage(folder), 6);
    }
    long latest = recipe.hasHistory() ? update(IndexFolder.at(folder), recipe, rows) : 1;
    List<String> lines = new ArrayList<>();
    for (long version = 1; version <= latest; version++) {
      boolean isEstimated =
          recipe.settings().delta() == DeltaKind.NONE && recipe.settings().codes() > 0;
      lines.addAll(GoldenAnswers.record(folder, version, rows(recipe, 3, 2), isEstimated));
    }
    Files.write(folder.resolve(GoldenAnswers.FILE), lines);
  }

  private static long update(IndexFolder index, Recipe recipe, float[][] rows) {
    // The first of the added rows replace old ones.
    index.extend(
        IntStream.range(recipe.rows(), rows.length)
            .mapToObj(row -> VectorRow.of(id(recipe, row - 3), rows[row]).with("count", (long) row))
            .toList());
    index.delete(IntStream.range(0, 20).mapToObj(row -> id(recipe, 3 * row + 1)).toList());
    return index.compact(1).version();
  }

  private static String id(Recipe recipe, int row) {
    return switch (recipe.ids()) {
      case INT64 -> Long.toString((row - 20) * 1_000_000_007L);
      case UINT64 -> Long.toUnsignedString(row % 2 == 0 ? row : -row);
      case UUID -> new UUID(Ids.mix(row), -row).toString();
      case STRING -> row == 0 ? "" : "naïve\t語 " + row;
    };
  }

  private static @Nullable Object[] attributes(int row, int columns) {
    @Nullable Object[] values = {
      "é" + row,
      -65L * row,
      row / 8.0,
      row % 2 == 0,
      LocalDate.ofEpochDay(400L * row - 999),
      Arrays.asList("a", null, "b" + row),
      Instant.ofEpochSecond(60L * row),
      Arrays.asList((long) -row, null, 7L)
    };
    values[row % columns] = null;
    return Arrays.copyOf(values, columns);
  }

  /** For keyframes, runs of copies and of rows that drift by little or much. */
  private static float[][] rows(Recipe recipe, int count, long seed) {
    float[][] rows = Corpus.topical(count, recipe.settings().dim(), seed);
    for (int row = 0; row < count; row++) {
      for (int i = 0; i < rows[row].length; i++) {
        if (recipe.settings().metric() == HAMMING) {
          rows[row][i] = rows[row][i] > 0 ? 1 : 0;
        } else if (recipe.settings().keyframeEvery() > 0 && row % 6 > 0) {
          rows[row][i] = rows[row - 1][i] + rows[row][i] * (float) Math.pow(row % 6 - 1, 3) / 500;
        }
      }
    }
    return rows;
  }
}
