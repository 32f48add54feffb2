package io.shardwright.spark;

import io.shardwright.format.AttributeType;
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
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Exactly stored rows whose ids are their numbers, with attributes that follow from those. */
record Library(Metric metric, float[][] rows) {
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("tenant", "title", "side"),
          List.of(AttributeType.INTEGER, AttributeType.STRING, AttributeType.BOOLEAN));

  static Long tenant(int row) {
    return row % 11 == 10 ? null : Long.valueOf(row % 50);
  }

  /** Unlike the tenant, it follows where a row lies. */
  boolean side(int row) {
    return rows[row][0] > 1;
  }

  String build(Path folder, int lists, int shards) {
    RowBatch batch = new RowBatch(rows[0].length, rows.length);
    for (int row = 0; row < rows.length; row++) {
      Object[] values = {tenant(row), "it's " + row, side(row)};
      batch.add(Ids.of(row), rows[row], SCHEMA.encode(values));
    }
    CodecSettings codec = CodecSettings.of(metric, batch.dim()).withDelta(DeltaKind.FLOAT32);
    LocalBuild.build(
        new LocalStorage(folder), codec, lists, shards, IdType.INT64, SCHEMA, batch, 1);
    return folder.toString();
  }

  double distance(float[] query, int row) {
    return TestVectors.distance(query, rows[row], metric);
  }

  /** By brute force. */
  List<Long> nearest(float[] query, int k, IntPredicate passes) {
    double[] distances =
        IntStream.range(0, rows.length).mapToDouble(row -> distance(query, row)).toArray();
    return IntStream.range(0, rows.length)
        .filter(passes)
        .boxed()
        .sorted(Comparator.comparingDouble(row -> distances[row]))
        .limit(k)
        .map(Long::valueOf)
        .toList();
  }
}
