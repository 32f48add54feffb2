package io.shardwright.loader;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;

/** Rows whose ids are their numbers, and their distances by brute force in double precision. */
record Corpus(Metric metric, float[][] rows) {
  /** Rows around 40 topics. The topics depend on the dimension alone, so queries share them. */
  static float[][] topical(int count, int dim, long seed) {
    Random random = new Random(dim);
    double[][] topics = new double[40][];
    Arrays.setAll(topics, i -> random.doubles(dim, -2, 2).toArray());
    random.setSeed(seed);
    float[][] rows = new float[count][dim];
    for (float[] row : rows) {
      double[] first = topics[random.nextInt(topics.length)];
      double[] second = topics[random.nextInt(topics.length)];
      for (int i = 0; i < dim; i++) {
        row[i] = (float) (first[i] + second[i] / 2 + random.nextGaussian() / 2);
      }
    }
    return rows;
  }

  VectorIndex index(Path folder, DeltaKind delta, int lists, int shards) {
    return index(folder, CodecSettings.of(metric, rows[0].length).withDelta(delta), lists, shards);
  }

  VectorIndex index(Path folder, CodecSettings settings, int lists, int shards) {
    RowBatch batch = new RowBatch(rows[0].length, rows.length);
    for (int row = 0; row < rows.length; row++) {
      batch.add(Ids.of(row), rows[row], new byte[0]);
    }
    LocalBuild.build(
        new LocalStorage(folder),
        settings,
        lists,
        shards,
        IdType.INT64,
        AttributeSchema.EMPTY,
        batch,
        1);
    return VectorIndex.open(folder);
  }

  double distance(float[] query, long row) {
    double product = 0;
    double squared = 0;
    double querySquare = 0;
    double rowSquare = 0;
    for (int i = 0; i < query.length; i++) {
      double value = rows[(int) row][i];
      product += value * query[i];
      squared += (value - query[i]) * (value - query[i]);
      querySquare += (double) query[i] * query[i];
      rowSquare += value * value;
    }
    return metric == Metric.COSINE
        ? 1 - product / Math.sqrt(querySquare * rowSquare)
        : metric == Metric.IP ? -product : squared;
  }

  /** Recall@10, in which a row as near as the tenth counts. */
  double recall(VectorIndex index, float[][] queries, SearchOptions options) {
    int k = Math.min(10, rows.length);
    int found = 0;
    for (float[] query : queries) {
      double[] distances = new double[rows.length];
      Arrays.setAll(distances, row -> distance(query, row));
      Arrays.sort(distances);
      Hits hits = index.search(query, 10, options);
      for (int i = 0; i < hits.size(); i++) {
        found += distance(query, hits.longId(i)) <= distances[k - 1] ? 1 : 0;
      }
    }
    return (double) found / (k * queries.length);
  }
}
