package io.shardwright.format.internal.train;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.model.Codecs;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.settings.CodebookKind;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.transform.Transform;

/**
 * Trains the rest of a model for given centroids, on a uniform sample of working rows in random
 * order.
 */
public final class ModelTrainer {
  private ModelTrainer() {}

  /** Trains the router and the codecs. */
  public static Model train(
      CodecSettings settings,
      Transform transform,
      Centroids centroids,
      float[] working,
      int count,
      long seed) {
    Router router = Router.calibrated(centroids, working, count, seed);
    return train(settings, transform, router, working, count, seed);
  }

  /** Trains the codecs alone. */
  public static Model train(
      CodecSettings settings,
      Transform transform,
      Router router,
      float[] working,
      int count,
      long seed) {
    Centroids centroids = router.centroids();
    float[] words = {};
    int[] clusters = new int[Math.min(count, CodebookTrainer.rowsFor(settings.hasFastScan()))];
    if (settings.codes() > 0) {
      router
          .finder()
          .nearest(
              Points.of(working, clusters.length, settings.width()),
              clusters,
              new float[clusters.length]);
      CodebookTrainer trainer =
          new CodebookTrainer(settings.subspaces(), settings.scan().bits(), centroids, seed);
      words =
          settings.scan().codebook() == CodebookKind.PER_CLUSTER
              ? trainer.perCluster(working, clusters)
              : trainer.perSubspace(working, clusters);
    }
    ScanCodec scan = Codecs.scan(settings, centroids, words);
    Codecs codecs =
        settings.delta() == DeltaKind.TRELLIS
            ? Codecs.trellis(
                transform,
                scan,
                centroids,
                BitAllocation.train(settings, transform, scan, centroids, working, clusters))
            : Codecs.of(settings, transform, scan, centroids, transform.widen(centroids));

    return Model.of(settings, transform, router, codecs);
  }
}
