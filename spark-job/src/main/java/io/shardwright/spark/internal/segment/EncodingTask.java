package io.shardwright.spark.internal.segment;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.PartitionResults;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.TreeMap;
import org.apache.spark.util.LongAccumulator;

/** Assigns and encodes one partition of the input, a batch at a time, as its rows are asked for. */
final class EncodingTask implements Iterator<EncodedRow> {
  record Totals(TreeMap<String, Long> rowsByDevice, double squaredError) implements Serializable {}

  private final Iterator<RowBatch> batches;
  private final Device.Encoder encoder;
  private final int recordBytes;
  private final RowObserver.Task observer;
  private final TreeMap<String, Long> rowsByDevice = new TreeMap<>();
  private final LongAccumulator progress;
  private final PartitionResults<Totals> totals;

  private RowBatch batch = new RowBatch(1, 0);
  private int[] clusters = {};
  private byte[] records = {};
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
    this.batches = batches;
    this.encoder = device.encoder(model);
    this.recordBytes = model.recordBytes();
    this.observer = observer.start();
    this.progress = progress;
    this.totals = totals;
  }

  @Override
  public boolean hasNext() {
    while (next == size && !isFinished) {
      if (batches.hasNext()) {
        encode(batches.next());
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
        clusters[row],
        batch.ids().get(row),
        Arrays.copyOfRange(records, row * recordBytes, (row + 1) * recordBytes),
        batch.attributes().get(row));
  }

  private void encode(RowBatch input) {
    batch = input;
    size = input.size();
    next = 0;
    if (clusters.length < size) {
      clusters = new int[size];
      records = new byte[size * recordBytes];
    }
    squaredError += encoder.batches().encode(input, clusters, records, observer);
    rowsByDevice.merge(encoder.name().get(), (long) size, Long::sum);
    progress.add(size);
  }
}
