package io.shardwright.jobs.internal.local;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.update.GivenRows;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntUnaryOperator;

/** Rows in memory as batches. A row that can't be indexed stops the job. */
record CheckedRows(MemoryRows rows, Metric metric) {
  /** The rows whose numbers {@code order} gives for the places from {@code from} to {@code to}. */
  RowBatch batch(IntUnaryOperator order, int from, int to) {
    RowBatch batch = new RowBatch(rows.dim(), to - from);
    float[] vector = new float[rows.dim()];
    for (int place = from; place < to; place++) {
      MemoryRows.Labels labels = rows.read(order.applyAsInt(place), vector);
      GivenRows.check(labels.id(), vector, metric);
      batch.add(
          GivenRows.id(rows.idType(), labels.id()),
          vector,
          GivenRows.encode(labels.id(), rows.attributes(), labels.attributes()));
    }
    return batch;
  }

  /** The refusal for rows that are known to repeat an id. */
  BadInputException repeatedId() {
    Set<Object> seen = new HashSet<>();
    float[] vector = new float[rows.dim()];
    int row = 0;
    while (row < rows.size() - 1 && seen.add(rows.read(row, vector).id())) {
      row++;
    }
    return new BadInputException(
        "Two rows have the id \"%s\".\nGive each row an id of its own."
            .formatted(rows.read(row, vector).id()));
  }
}
