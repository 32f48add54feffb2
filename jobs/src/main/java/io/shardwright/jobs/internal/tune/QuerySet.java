package io.shardwright.jobs.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.tune.RecallCurve.QueryKind;
import java.io.Serializable;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The queries of one tuning. <em>Typical</em> ones are the user's, or else rows; <em>hard</em> ones
 * are made up. Some of each kind <em>report</em>: their true neighbours are found in the input, and
 * they give the published recall. The others <em>calibrate</em> the rule. Immutable.
 */
public final class QuerySet implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The rows that a set wants. With 800 to calibrate, recall 0.95 is known to about 0.003. */
  public static final int ROWS = 1200;

  /** A reporting query costs a product with every row, which shows in a large build's time. */
  private static final int ROWS_OF_LARGE_INPUT = 900;

  private static final long LARGE_INPUT_VALUES = 200_000_000;
  private static final int HARD_REPORTING = 78;
  private static final int HARD_CALIBRATING = 162;
  private static final byte[] NO_ID = {};

  private final QueryKind kind;

  /** Typical reporting, hard reporting, typical calibrating, hard calibrating. */
  private final float[][] vectors;

  private final byte[][] ownIds;
  private final int typicalReporting;

  private record Typical(float[] vector, byte[] ownId) {}

  private QuerySet(QueryKind kind, List<Typical> typical, float[][] hard) {
    this.kind = kind;
    typicalReporting = reportingOf(typical.size());
    List<Typical> all = new ArrayList<>(typical);
    for (int i = 0; i < hard.length; i++) {
      all.add(i < HARD_REPORTING ? typicalReporting + i : all.size(), new Typical(hard[i], NO_ID));
    }
    vectors = all.stream().map(Typical::vector).toArray(float[][]::new);
    ownIds = all.stream().map(Typical::ownId).toArray(byte[][]::new);
  }

  /**
   * Takes rows of the index as the typical queries, each distinct vector once.
   *
   * @param rows at least one, in a random order
   */
  public static QuerySet ofRows(Metric metric, RowBatch rows, long inputRows) {
    int most = inputRows * rows.dim() > LARGE_INPUT_VALUES ? ROWS_OF_LARGE_INPUT : ROWS;
    List<Typical> distinct = distinct(rows);
    return new QuerySet(
        QueryKind.ROWS,
        distinct.subList(0, Math.min(most, distinct.size())),
        hard(metric, distinct));
  }

  /** Takes the user's queries as the typical ones. The hard ones are made of the rows. */
  public static QuerySet ofUser(Metric metric, RowBatch rows, float[][] given) {
    List<Typical> typical =
        shuffled(given).stream().map(query -> new Typical(query, NO_ID)).toList();
    List<Typical> parents = rows.size() == 0 ? typical : distinct(rows);
    return new QuerySet(QueryKind.GIVEN, typical, hard(metric, parents));
  }

  /** Axes fit the queries that made them better than fresh ones, so those that report make none. */
  static ScanQueries forScanTier(float[][] given) {
    List<float[]> all = shuffled(given);
    int reporting = reportingOf(all.size());
    return new ScanQueries(all.subList(reporting, all.size()), all.subList(0, reporting));
  }

  private static int reportingOf(int queries) {
    return (queries + 2) / 3;
  }

  /** A file is often in some order, and each part must be like the other. */
  private static List<float[]> shuffled(float[][] given) {
    List<float[]> all = new ArrayList<>(Arrays.asList(given));
    Collections.shuffle(all, new Random(0));
    return all;
  }

  private static List<Typical> distinct(RowBatch rows) {
    List<Typical> distinct = new ArrayList<>();
    Set<FloatBuffer> seen = new HashSet<>();
    for (int row = 0, dim = rows.dim(); row < rows.size(); row++) {
      float[] vector = Arrays.copyOfRange(rows.vectors(), row * dim, (row + 1) * dim);
      if (seen.add(FloatBuffer.wrap(vector))) {
        distinct.add(new Typical(vector, rows.ids().get(row)));
      }
    }
    return distinct;
  }

  private static float[][] hard(Metric metric, List<Typical> rows) {
    float[][] parents = rows.stream().map(Typical::vector).toArray(float[][]::new);
    return new HardQueries(metric, parents).make(HARD_REPORTING + HARD_CALIBRATING);
  }

  /** The queries whose true neighbours {@link Tuner} needs, in the order in which it needs them. */
  public float[][] reportingVectors() {
    return Arrays.copyOf(vectors, typicalReporting + HARD_REPORTING);
  }

  QueryKind kind() {
    return kind;
  }

  int size() {
    return vectors.length;
  }

  float[] vector(int query) {
    return vectors[query];
  }

  /** The id of the row that a query is, or no bytes if it is none. */
  byte[] ownId(int query) {
    return ownIds[query];
  }

  boolean isRow(int query) {
    return kind == QueryKind.ROWS && !isHard(query);
  }

  boolean isHard(int query) {
    return query >= vectors.length - HARD_CALIBRATING
        || (query >= typicalReporting && query < typicalReporting + HARD_REPORTING);
  }

  int[] reporting(boolean areHard) {
    return IntStream.range(0, typicalReporting + HARD_REPORTING)
        .filter(query -> isHard(query) == areHard)
        .toArray();
  }

  int[] calibrating(boolean areHard) {
    return IntStream.range(typicalReporting + HARD_REPORTING, vectors.length)
        .filter(query -> isHard(query) == areHard)
        .toArray();
  }
}
