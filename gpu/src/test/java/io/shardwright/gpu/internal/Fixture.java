package io.shardwright.gpu.internal;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.train.ModelTrainer;
import io.shardwright.format.internal.transform.Transform;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.Random;

/** A model, and seeded rows for it. The last row is one that a centroid was made from. */
record Fixture(Model model, RowBatch rows) {
  /** All that an encoder gives. */
  record Encoded(IntBuffer clusters, ByteBuffer records, double error) {}

  static Fixture small() {
    return of(CodecSettings.of(Metric.COSINE, 40), 9, 600);
  }

  static Fixture of(CodecSettings settings, int clusters, int count) {
    Random random = new Random(settings.dim() + clusters);
    RowBatch all = new RowBatch(settings.dim(), count + clusters);
    RowBatch rows = new RowBatch(settings.dim(), count);
    for (int row = 0; row < count + clusters; row++) {
      float[] vector = new float[settings.dim()];
      double length = Math.exp(random.nextGaussian() / 4);
      for (int i = 0; i < vector.length; i++) {
        vector[i] = (float) (length * (random.nextGaussian() + (i + row) % 3));
      }
      all.add(new byte[0], vector, new byte[0]);
      if (!rows.isFull()) {
        rows.add(new byte[0], vector, new byte[0]);
      }
    }
    int width = settings.width();
    Transform transform = Transform.fit(settings, all.vectors(), all.size(), 1);
    float[] working = new float[all.size() * width];
    transform.apply(all.vectors(), all.size(), working);
    float[] means = Arrays.copyOfRange(working, (count - 1) * width, working.length);
    if (clusters > 2) {
      // Of equal centroids, the first must win.
      System.arraycopy(means, 0, means, 2 * width, width);
    }
    Centroids centroids = Centroids.of(means, clusters, width);
    // A build takes two levels only among more centroids than the stand-in has time for.
    Router router = clusters > 512 ? Router.inLevels(centroids, 1024, 1) : Router.flat(centroids);
    return new Fixture(
        ModelTrainer.train(settings, transform, router, working, all.size(), 1), rows);
  }

  Points points() {
    float[] working = new float[rows.size() * model.settings().width()];
    model.transform().apply(rows.vectors(), rows.size(), working);
    return Points.of(working, rows.size(), model.settings().width());
  }

  Encoded encode(BatchEncoder encoder) {
    int[] clusters = new int[rows.size()];
    byte[] records = new byte[rows.size() * model.recordBytes()];
    double error = encoder.encode(rows, clusters, records);
    return new Encoded(IntBuffer.wrap(clusters), ByteBuffer.wrap(records), error);
  }

  Encoded onCpu() {
    return encode(new CpuEncoder(model));
  }
}
