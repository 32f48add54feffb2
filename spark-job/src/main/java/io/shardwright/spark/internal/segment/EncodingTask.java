package io.shardwright.spark.internal.segment;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.PartitionResults;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.TreeMap;
import org.apache.spark.util.LongAccumulator;

/** Assigns and encodes one partition of the input, a batch at a time, as its rows are asked for. */
final class EncodingTask implements Iterator<EncodedRow> {
  record Totals(TreeMap<String, Long> rowsByDevice, double squaredError) implements Serializable {}

  /** A batch, and the device that encoded it. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Encoded(
      RowBatch rows, int[] clusters, byte[] records, double error, String device) {}

  private final Iterator<Encoded> batches;
  private final Device.Encoder encoder;
  private final int recordBytes;
  private final RowObserver.Task observer;
  private final TreeMap<String, Long> rowsByDevice = new TreeMap<>();
  private final LongAccumulator progress;
  private final PartitionResults<Totals> totals;

  /** They take turns, as one may be filled while the other's rows are handed on. */
  private final int[][] clusters = {{}, {}};

  private final byte[][] records = {{}, {}};
  private int turn;

  private Encoded batch = new Encoded(new RowBatch(1, 0), clusters[0], records[0], 0, "");
  private int size;
  private int next;
  private double squaredError;
  private boolean isFinished;

  EncodingTask(
      Iterator<RowBatch> batches,
      Model model,
      Device device,
      RowObserver observer,
      LongAccumulator progress,
      PartitionResults<Totals> totals) {
    this.encoder = device.encoder(model);
    this.recordBytes = model.recordBytes();
    this.observer = observer.start();
    this.progress = progress;
    this.totals = totals;
    this.batches =
        encoder.batchRows() > 0
            ? new ReadAhead<>(batches, encoder.batchRows(), this::encode)
            : Iterators.flatMap(batches, rows -> List.of(encode(rows)).iterator());
  }

  @Override
  public boolean hasNext() {
    while (next == size && !isFinished) {
      if (batches.hasNext()) {
        take(batches.next());
      } else {
        isFinished = true;
        observer.finish();
        totals.report(new Totals(rowsByDevice, squaredError));
      }
    }
    return next < size;
  }

  @Override
  public EncodedRow next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    int row = next++;
    return EncodedRow.of(
        batch.clusters[row],
        batch.rows.ids().get(row),
        Arrays.copyOfRange(batch.records, row * recordBytes, (row + 1) * recordBytes),
        batch.rows.attributes().get(row));
  }

  private Encoded encode(RowBatch rows) {
    turn = 1 - turn;
    if (clusters[turn].length < rows.size()) {
      clusters[turn] = new int[rows.size()];
      records[turn] = new byte[rows.size() * recordBytes];
    }
    double error = encoder.batches().encode(rows, clusters[turn], records[turn], observer);
    return new Encoded(rows, clusters[turn], records[turn], error, encoder.name().get());
  }

  private void take(Encoded encoded) {
    batch = encoded;
    size = encoded.rows.size();
    next = 0;
    squaredError += encoded.error;
    rowsByDevice.merge(encoded.device, (long) size, Long::sum);
    progress.add(size);
  }
}
