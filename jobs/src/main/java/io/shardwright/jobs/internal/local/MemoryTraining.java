package io.shardwright.jobs.internal.local;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.settings.SizeLimit;
import io.shardwright.jobs.internal.train.ModelFit;
import io.shardwright.jobs.internal.tune.QuerySet;
import java.util.List;
import java.util.Random;

/** Samples rows in memory, and trains their model with k-means on all cores. */
final class MemoryTraining {
  private static final int TASK_ROWS = 4096;

  private final Cores cores;
  private final Settings settings;
  private final CheckedRows input;
  private final long seed;

  /** The rows' numbers, shuffled: any first few are a sample. */
  private final int[] order;

  private final RowBatch sample;
  private final Plan plan;

  MemoryTraining(Cores cores, Settings settings, CheckedRows input) {
    this.cores = cores;
    this.settings = settings;
    this.input = input;
    seed = settings.get(CommonSettings.SEED);
    int size = input.rows().size();
    order = shuffled(size, new Random(seed));
    int dim = input.rows().dim();
    int sampled = Math.min(size, IndexSettings.plan(settings, size, dim, Long.BYTES).driverRows());
    sample = input.batch(place -> order[place], 0, sampled);
    double otherBytes =
        Plan.otherBytes(
            (double) sample.ids().start(sampled) / sampled,
            Ids.fixedBytes(input.rows().idType()) == 0,
            (double) sample.attributes().start(sampled) / sampled);
    plan = SizeLimit.fit(settings, IndexSettings.plan(settings, size, dim, otherBytes), size);
  }

  Plan plan() {
    return plan;
  }

  /** The rows that k-means sees, with those that it holds out. */
  int rows() {
    return (int) Math.min(order.length, Math.max(sample.size(), plan.trainingRows()));
  }

  /** The rows that stand in for queries, in a random order. */
  RowBatch heldOut() {
    return input.batch(place -> order[place], 0, Math.min(QuerySet.ROWS, sample.size()));
  }

  Model train(ScanQueries queries) {
    ModelFit fit = new ModelFit(settings, plan, sample, queries, order.length, true);
    int first = ModelFit.canHoldOut(rows(), plan.lists()) ? QuerySet.ROWS : 0;
    int count = rows() - first;
    List<Points> pieces =
        cores.map(
            (count - 1) / TASK_ROWS + 1,
            () -> task -> points(fit.transform(), first + task * TASK_ROWS));
    Points all = new Points(fit.transform().width(), count);
    for (Points piece : pieces) {
      for (int row = 0; row < piece.size(); row++) {
        all.add(piece, row);
      }
    }
    int lists = Math.min(plan.lists(), count);
    return fit.model(
        KMeans.train(all, lists, ModelFit.ITERATIONS, seed, router -> finder(router, pieces)));
  }

  private Points points(Transform transform, int from) {
    RowBatch batch = input.batch(place -> order[place], from, Math.min(rows(), from + TASK_ROWS));
    float[] working = new float[batch.size() * transform.width()];
    transform.apply(batch.vectors(), batch.size(), working);
    return Points.of(working, batch.size(), transform.width());
  }

  /** Assigns the points that are cut into these pieces, a piece a task. */
  private CentroidFinder finder(Router router, List<Points> pieces) {
    return (all, clusters, distances) ->
        cores.map(
            pieces.size(),
            () -> {
              CentroidFinder finder = router.finder();
              return task -> {
                Points piece = pieces.get(task);
                int[] nearest = new int[piece.size()];
                float[] squares = new float[piece.size()];
                finder.nearest(piece, nearest, squares);
                System.arraycopy(nearest, 0, clusters, task * TASK_ROWS, nearest.length);
                System.arraycopy(squares, 0, distances, task * TASK_ROWS, squares.length);
                return task;
              };
            });
  }

  private static int[] shuffled(int size, Random random) {
    int[] order = new int[size];
    for (int row = 0; row < size; row++) {
      int place = random.nextInt(row + 1);
      order[row] = order[place];
      order[place] = row;
    }
    return order;
  }
}
