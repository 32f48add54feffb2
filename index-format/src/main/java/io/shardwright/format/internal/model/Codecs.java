package io.shardwright.format.internal.model;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.codec.BitRows;
import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.codec.CodebookTrainer;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.FlatRows;
import io.shardwright.format.internal.codec.KeyframeDeltas;
import io.shardwright.format.internal.codec.NoDeltas;
import io.shardwright.format.internal.codec.OriginalRows;
import io.shardwright.format.internal.codec.PackedCodes;
import io.shardwright.format.internal.codec.Predictor;
import io.shardwright.format.internal.codec.ProductCodes;
import io.shardwright.format.internal.codec.QuantizedDeltas;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.codec.TrellisDeltas;
import io.shardwright.format.internal.codec.WholeCentroids;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.settings.CodebookKind;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Trellis;

/** The two tiers that settings stand for. The one place that knows every codec. */
record Codecs(ScanCodec scan, Predictor predictor, DeltaCodec delta) {
  /** Trains on a uniform sample of working rows, in random order. */
  static Codecs train(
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
    ScanCodec scan = scan(settings, centroids, words);
    return settings.delta() == DeltaKind.TRELLIS
        ? trellis(
            transform,
            scan,
            centroids,
            BitAllocation.train(settings, transform, scan, centroids, working, clusters))
        : of(settings, transform, scan, centroids, transform.widen(centroids));
  }

  /** Reads what the two tiers wrote. */
  static Codecs read(
      ByteSource in,
      CodecSettings settings,
      Transform transform,
      Centroids centroids,
      Centroids whole) {
    ScanCodec scan =
        scan(settings, centroids, in.getFiniteFloats(settings.codebookValues(centroids.size())));
    return settings.delta() == DeltaKind.TRELLIS
        ? trellis(transform, scan, centroids, BitAllocation.read(in, settings))
        : of(settings, transform, scan, centroids, whole);
  }

  private static Codecs trellis(
      Transform transform, ScanCodec scan, Centroids centroids, Trellis code) {
    TrellisDeltas deltas = new TrellisDeltas(transform, scan, centroids, code);
    return new Codecs(scan, deltas, deltas);
  }

  private static Codecs of(
      CodecSettings settings,
      Transform transform,
      ScanCodec scan,
      Centroids centroids,
      Centroids whole) {
    WholeCentroids centroidAlone = new WholeCentroids(whole);
    if (settings.coding() == DeltaCoding.CENTROID) {
      return new Codecs(scan, centroidAlone, new CentroidDeltas(transform, centroidAlone));
    }
    Predictor.Scoring predictor = transform.narrows() ? centroidAlone : scan;
    int bits = settings.delta().bits();
    boolean refines = settings.scan().kind() == ScanKind.PQ;
    if (settings.keyframeEvery() > 0) {
      return new Codecs(
          scan,
          predictor,
          new KeyframeDeltas(transform, centroids, bits, settings.keyframeEvery()));
    }
    return new Codecs(
        scan,
        predictor,
        switch (settings.delta()) {
          case NONE -> new NoDeltas(transform);
          case FLOAT32 -> new OriginalRows(settings.dim(), refines);
          default -> new QuantizedDeltas(transform, predictor, bits, refines);
        });
  }

  private static ScanCodec scan(CodecSettings settings, Centroids centroids, float[] words) {
    ScanSettings scan = settings.scan();
    int codes = settings.codes();
    boolean innerProduct = settings.metric() == Metric.IP;
    if (scan.kind() == ScanKind.FLAT) {
      return settings.metric() == Metric.HAMMING
          ? new BitRows(centroids, settings.dim())
          : new FlatRows(centroids);
    }
    return settings.hasFastScan()
        ? new ProductCodes(
            centroids, new Codebook(codes, settings.width() / codes, words), innerProduct)
        : new PackedCodes(
            centroids, settings.subspaces(), scan.bits(), scan.codebook(), words, innerProduct);
  }
}
