package io.shardwright.format.internal.model;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.codec.DeltaCodec;
import io.shardwright.format.internal.codec.FullCentroids;
import io.shardwright.format.internal.codec.Predictor;
import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Blocks;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** All that was trained. Rows of any shard that has its fingerprint decode with it. Immutable. */
public final class Model implements Serializable {
  private static final long serialVersionUID = 1L;

  /** An encoder holds one chunk in memory. */
  private static final int MAX_CHUNK_BYTES = 8 << 20;

  private final transient CodecSettings settings;
  private final transient Transform transform;
  private final transient Router router;
  private final transient ScanCodec scan;
  private final transient Predictor predictor;
  private final transient DeltaCodec delta;
  private final transient long fingerprint;
  private transient volatile @Nullable Centroids fullCentroids;

  Model(
      CodecSettings settings, Transform transform, Router router, Codecs codecs, long fingerprint) {
    this.settings = settings;
    this.transform = transform;
    this.router = router;
    this.scan = codecs.scan();
    this.predictor = codecs.predictor();
    this.delta = codecs.delta();
    this.fingerprint = fingerprint;
  }

  /** The model of parts that were just trained. */
  public static Model of(
      CodecSettings settings, Transform transform, Router router, Codecs codecs) {
    long fingerprint = ModelFile.fingerprint(new Model(settings, transform, router, codecs, 0));
    return new Model(settings, transform, router, codecs, fingerprint);
  }

  public CodecSettings settings() {
    return settings;
  }

  public Transform transform() {
    return transform;
  }

  public Router router() {
    return router;
  }

  public Centroids centroids() {
    return router.centroids();
  }

  /** The centroids as full rows. */
  public Centroids fullCentroids() {
    Centroids full = fullCentroids;
    if (full == null) {
      full =
          predictor instanceof FullCentroids stored
              ? stored.centroids()
              : transform.widen(centroids());
      fullCentroids = full;
    }
    return full;
  }

  public int clusters() {
    return centroids().size();
  }

  public ScanCodec scan() {
    return scan;
  }

  public Predictor predictor() {
    return predictor;
  }

  public DeltaCodec delta() {
    return delta;
  }

  /** One thread's scans of this model's lists. */
  public ScanCodec.Scanner newScanner() {
    return scan.newScanner(delta);
  }

  public long fingerprint() {
    return fingerprint;
  }

  /** The size of an encoded row: its scan record, then its delta. */
  public int recordBytes() {
    return scan.recordBytes() + delta.recordBytes();
  }

  public int blockBytes() {
    return Blocks.ROWS * scan.recordBytes();
  }

  public int maxChunkRows() {
    return Math.min(ShardWriter.MAX_CHUNK_ROWS, (MAX_CHUNK_BYTES / recordBytes()) & -Blocks.ROWS);
  }

  private Object writeReplace() {
    return new Sent(ModelFile.sections(this), fingerprint);
  }

  private record Sent(byte[][] sections, long fingerprint) implements Serializable {
    private Object readResolve() {
      ByteSource[] sources = new ByteSource[sections.length];
      for (int i = 0; i < sources.length; i++) {
        sources[i] = ByteSource.of(sections[i]);
      }
      return ModelFile.parse(sources, "a model in memory", fingerprint);
    }
  }
}
