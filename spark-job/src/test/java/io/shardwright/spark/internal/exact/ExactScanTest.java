package io.shardwright.spark.internal.exact;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.distance;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.exact.ExactQueries;
import io.shardwright.jobs.internal.exact.ExactScan;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.kernels.internal.Int8Rows;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class ExactScanTest {
  private static final int DEPTH = 12;
  private static final int QUERIES = 20;

  enum Shape {
    PLAIN,
    VARIED_LENGTHS,
    FAR_FROM_THE_ORIGIN,
    FEW_DISTINCT,
    ONE_WILD_ROW,
    WHOLE_NUMBERS
  }

  @Property(tries = 80, seed = "1")
  void findsWhatBruteForceFinds(
      @ForAll Shape shape,
      @ForAll @IntRange(min = 0, max = 2) int metricNumber,
      @ForAll @IntRange(min = 1, max = 130) int dim,
      @ForAll @IntRange(min = 1, max = 1500) int count,
      @ForAll boolean isCertain) {
    check(shape, metricNumber, dim, count, isCertain, false);
  }

  @Property(tries = 40, seed = "1")
  void findsThemByTheHeadsOfWideRowsToo(
      @ForAll Shape shape,
      @ForAll @IntRange(min = 0, max = 2) int metricNumber,
      @ForAll @IntRange(min = 500, max = 900) int dim,
      @ForAll boolean isLent) {
    check(shape, metricNumber, dim, 3000, false, isLent && shape != Shape.ONE_WILD_ROW);
  }

  private static void check(
      Shape shape, int metricNumber, int dim, int count, boolean isCertain, boolean isLent) {
    Metric metric = new Metric[] {Metric.COSINE, Metric.L2, Metric.IP}[metricNumber];
    float[][] all = shaped(shape, clustered(QUERIES + count, dim, count));
    float[][] queries = Arrays.copyOf(all, QUERIES);
    float[][] rows = Arrays.copyOfRange(all, QUERIES, all.length);

    Transform ofModel =
        isLent
            ? Transform.fit(
                CodecSettings.of(metric, dim), batchOf(rows, 0, count).vectors(), count, 7)
            : null;

    // The first half is scanned twice, as by a task that failed and ran again.
    ExactQueries shared = new ExactQueries(metric, queries, DEPTH, isCertain, ofModel);
    Neighbours found = new Neighbours(QUERIES, DEPTH);
    scan(shared, rows, 0, count / 2);
    found.offerAll(scan(shared, rows, count / 2, count));
    found.offerAll(scan(shared, rows, 0, count / 2));

    for (int query = 0; query < QUERIES; query++) {
      float[] vector = queries[query];
      double[] truth =
          Arrays.stream(rows).mapToDouble(row -> distance(vector, row, metric)).sorted().toArray();
      assertThat(found.size(query)).isEqualTo(Math.min(DEPTH, count));
      for (int rank = 0; rank < found.size(query); rank++) {
        float[] row = rows[(int) Ids.toLong(found.id(query, rank))];
        var rounding = within(1e-12 * (1 + Math.abs(truth[rank])));
        assertThat(distance(vector, row, metric)).isCloseTo(truth[rank], rounding);
        assertThat(found.distance(query, rank)).isCloseTo(truth[rank], rounding);
      }
    }
  }

  @Test
  void anIdIsHeldOnceAtItsNearestDistance() {
    Neighbours neighbours = new Neighbours(1, 3);
    double[][] offers = {{5, 1}, {4, 2}, {6, 1}, {4, 2}, {7, 3}, {1, 1}, {9, 4}, {2, 5}};
    for (double[] offer : offers) {
      neighbours.offer(0, offer[0], Ids.of((long) offer[1]));
    }
    long[] ids = new long[neighbours.size(0)];
    Arrays.setAll(ids, rank -> Ids.toLong(neighbours.id(0, rank)));
    assertThat(ids).containsExactly(1, 5, 2);
    assertThat(neighbours.distance(0, 0)).isEqualTo(1);
  }

  private static RowBatch batchOf(float[][] rows, int from, int to) {
    RowBatch batch = new RowBatch(rows[0].length, to - from);
    for (int row = from; row < to; row++) {
      batch.add(Ids.of(row), rows[row], new byte[0]);
    }
    return batch;
  }

  private static Neighbours.Packed scan(ExactQueries queries, float[][] rows, int from, int to) {
    RowBatch batch = batchOf(rows, from, to);
    float[] whole = null;
    if (queries.hasModelsTransform) {
      whole = new float[batch.size() * queries.transform.width()];
      queries.transform.toFull(batch.vectors(), 0, batch.size(), whole);
    }
    ExactScan scan = new ExactScan(queries);
    // Rows that were seen before go the way of a GPU's batch.
    PairFilter filter = from == 0 ? scan.filter() : null;
    if (filter == null) {
      scan.accept(batch, whole);
      return scan.finish();
    }
    Int8Rows rounded = Points.of(whole, batch.size(), queries.transform.width()).rows();
    for (int row = 0; row < batch.size(); row++) {
      int at = row;
      int[] kept = IntStream.range(0, QUERIES).filter(q -> filter.keeps(rounded, at, q)).toArray();
      scan.acceptKept(batch, row, kept, kept.length);
    }
    return scan.finish();
  }

  private static float[][] shaped(Shape shape, float[][] rows) {
    Random random = new Random(1);
    for (int row = 0; row < rows.length; row++) {
      float length = (float) Math.pow(1000, random.nextDouble());
      for (int i = 0; i < rows[row].length; i++) {
        float value = rows[row][i];
        rows[row][i] =
            switch (shape) {
              case PLAIN -> value;
              case VARIED_LENGTHS -> value * length;
              case FAR_FROM_THE_ORIGIN -> value + 100;
              case FEW_DISTINCT -> rows[row % 25][i];
              case ONE_WILD_ROW -> row == QUERIES ? value * 1e25f : value;
              case WHOLE_NUMBERS -> value > 0 ? 1 : 2;
            };
      }
    }
    return rows;
  }
}
