package io.shardwright.format.internal.model;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.codec.BitRows;
import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.FlatRows;
import io.shardwright.format.internal.codec.FullCentroids;
import io.shardwright.format.internal.codec.KeyframeDeltas;
import io.shardwright.format.internal.codec.NoDeltas;
import io.shardwright.format.internal.codec.OriginalRows;
import io.shardwright.format.internal.codec.PackedCodes;
import io.shardwright.format.internal.codec.PaddedDeltas;
import io.shardwright.format.internal.codec.Predictor;
import io.shardwright.format.internal.codec.ProductCodes;
import io.shardwright.format.internal.codec.QuantizedDeltas;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.codec.TrellisDeltas;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Codebook;
import io.shardwright.kernels.internal.Trellis;

/** The two tiers that settings stand for. The one place that knows every codec. */
public record Codecs(ScanCodec scan, Predictor predictor, DeltaCodec delta) {
  /** Reads what the two tiers wrote. */
  static Codecs read(
      ByteSource in,
      CodecSettings settings,
      Transform transform,
      Centroids centroids,
      Centroids full) {
    ScanCodec scan =
        scan(settings, centroids, in.getFiniteFloats(settings.codebookValues(centroids.size())));
    return settings.delta() == DeltaKind.TRELLIS
        ? trellis(transform, scan, centroids, readTrellis(in, settings))
        : of(settings, transform, scan, centroids, full);
  }

  private static Trellis readTrellis(ByteSource in, CodecSettings settings) {
    int[] bits =
        new int
            [in.getInt(
                "the runs of a delta",
                settings.width() / Trellis.RUN,
                settings.fullWidth() / Trellis.RUN)];
    float[] reaches = new float[bits.length];
    for (int run = 0; run < bits.length; run++) {
      bits[run] = in.getInt();
      reaches[run] = Float.intBitsToFloat(in.getInt());
    }
    try {
      Trellis code = new Trellis(settings.width(), bits, reaches);
      in.check(code.recordBytes() == settings.deltaBytes(), "the runs' bits don't fill a delta");
      return code;
    } catch (IllegalArgumentException impossible) {
      throw in.corrupt("the runs of a delta are impossible");
    }
  }

  /** The scan tier with trellis-coded deltas. */
  public static Codecs trellis(
      Transform transform, ScanCodec scan, Centroids centroids, Trellis code) {
    TrellisDeltas deltas = new TrellisDeltas(transform, scan, centroids, code);
    return new Codecs(scan, deltas, deltas);
  }

  /** The scan tier with any other deltas; these have nothing trained. */
  public static Codecs of(
      CodecSettings settings,
      Transform transform,
      ScanCodec scan,
      Centroids centroids,
      Centroids full) {
    FullCentroids centroidAlone = new FullCentroids(full);
    if (settings.coding() == DeltaCoding.CENTROID) {
      return new Codecs(scan, centroidAlone, new CentroidDeltas(transform, centroidAlone));
    }
    if (settings.coding() == DeltaCoding.PADDED) {
      return new Codecs(scan, centroidAlone, new PaddedDeltas(transform, centroidAlone));
    }
    Predictor.Scoring predictor = transform.hasScanPca() ? centroidAlone : scan;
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

  /** The scan tier, from the values of all its codebooks. */
  public static ScanCodec scan(CodecSettings settings, Centroids centroids, float[] words) {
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
