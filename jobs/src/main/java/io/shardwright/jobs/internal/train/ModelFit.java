package io.shardwright.jobs.internal.train;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.format.internal.train.ModelTrainer;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.settings.CodecChoice;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.settings.SizeLimit;
import io.shardwright.jobs.internal.tune.QuerySet;

/** Fits a transform to the driver sample, and later the codebooks, once the centroids are known. */
public final class ModelFit {
  /** The iterations of a k-means that has one level. */
  public static final int ITERATIONS = 10;

  private final long seed;
  private final int rows;
  private final Transform transform;
  private final float[] working;

  /**
   * Fits the transform. The index must keep to {@code --max-size} with up to {@code mostRows}.
   *
   * @param mayNarrow whether the scan tier may have fewer dimensions than the rows
   */
  public ModelFit(
      Settings settings,
      Plan plan,
      RowBatch sample,
      ScanQueries queries,
      long mostRows,
      boolean mayNarrow) {
    seed = settings.get(CommonSettings.SEED);
    rows = sample.size();
    ScanDims choices =
        mayNarrow ? CodecChoice.scanDims(settings, plan.codec(), plan.rows()) : ScanDims.NONE;
    Transform full = Transform.fit(plan.codec(), sample.vectors(), rows, queries, seed);
    Transform reduced = full.withScanPca(sample.vectors(), rows, choices, queries, seed);
    transform = SizeLimit.refit(settings, plan, mostRows, full, reduced);
    working = new float[rows * transform.width()];
    transform.apply(sample.vectors(), rows, working);
  }

  /** Whether k-means has enough rows to do without those that stand in for queries. */
  public static boolean canHoldOut(long rows, int lists) {
    return rows >= 8L * QuerySet.ROWS && rows >= 4L * lists;
  }

  public Transform transform() {
    return transform;
  }

  /** The sample in the working space, row after row. */
  public float[] working() {
    return working;
  }

  /** The model with these centroids, which are in the working space. */
  public Model model(float[] centroids) {
    int width = transform.width();
    Centroids quantized = Centroids.of(centroids, centroids.length / width, width);
    return ModelTrainer.train(transform.settings(), transform, quantized, working, rows, seed);
  }
}
