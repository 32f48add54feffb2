package io.shardwright.spark.internal.tune;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.spark.internal.exact.SampledRow;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.train.Sample;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.apache.spark.api.java.JavaRDD;

/**
 * Queries in a random order.
 *
 * @param ownIds the id of each, where they are rows of the index; otherwise empty
 */
record Questions(float[][] vectors, byte[][] ownIds) implements Serializable {
  static final int USUAL_COUNT = Sample.HELD_OUT_ROWS;

  /** Each query costs a product with every row, which shows in the time of a large build. */
  private static final int LARGE_INPUT_COUNT = 900;

  private static final long LARGE_INPUT_VALUES = 200_000_000;

  /** A user's file is often in some order, and each part must be like the other. */
  static Questions ofUser(float[][] vectors) {
    Collections.shuffle(Arrays.asList(vectors), new Random(0));
    return new Questions(vectors, new byte[0][]);
  }

  /** The first of some rows that are in a random order. */
  static Questions ofRows(RowBatch rows, long inputRows) {
    int dim = rows.dim();
    int count = inputRows * dim > LARGE_INPUT_VALUES ? LARGE_INPUT_COUNT : USUAL_COUNT;
    float[][] vectors = new float[Math.min(count, rows.size())][];
    byte[][] ids = new byte[vectors.length][];
    Arrays.setAll(vectors, row -> Arrays.copyOfRange(rows.vectors(), row * dim, (row + 1) * dim));
    Arrays.setAll(ids, rows.ids()::get);
    return new Questions(vectors, ids);
  }

  /** The share of so many rows that is a little more than enough. */
  static double shareOf(long rows) {
    return Math.min(1, 1.1 * USUAL_COUNT / rows);
  }

  /** Gathers a small sample. */
  static Questions drawn(JobContext job, JavaRDD<RowBatch> sample) {
    List<SampledRow> rows = new ArrayList<>(SampledRow.collect(job, sample));
    if (rows.size() < 2) {
      throw new BadInputException("Too few rows are usable as queries. Pass --tune-queries.");
    }
    rows.sort(Comparator.comparingLong(row -> Ids.hash(row.id())));
    return new Questions(
        rows.stream().limit(USUAL_COUNT).map(SampledRow::vector).toArray(float[][]::new),
        rows.stream().limit(USUAL_COUNT).map(SampledRow::id).toArray(byte[][]::new));
  }

  int size() {
    return vectors.length;
  }

  /** So many of the first choose the settings, and the rest report on them. */
  int choosers() {
    return size() * 2 / 3;
  }

  Questions only(int[] kept) {
    return new Questions(
        Arrays.stream(kept).mapToObj(query -> vectors[query]).toArray(float[][]::new),
        areRows()
            ? Arrays.stream(kept).mapToObj(query -> ownIds[query]).toArray(byte[][]::new)
            : ownIds);
  }

  boolean areRows() {
    return ownIds.length > 0;
  }

  /** A row finds itself, so it asks for one hit more. */
  int extraHits() {
    return areRows() ? 1 : 0;
  }

  int hitsWanted() {
    return RecallCurve.K + extraHits();
  }

  boolean isOwn(int query, byte[] id) {
    return areRows() && Arrays.equals(ownIds[query], id);
  }
}
