package io.shardwright.jobs.internal.local;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.PackedShard;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.lookup.LocalLookups;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntFunction;

/**
 * Rows in memory, encoded and written as one segment.
 *
 * @param squaredError the encoder's, summed over the rows
 */
record MemorySegment(Segment segment, double squaredError, double imbalance) {
  private static final int TASK_ROWS = 2048;

  static MemorySegment write(
      Cores cores, Storage files, CheckedRows input, Model model, int shards, MemoryTuning tuning) {
    cores.begin("encode");
    EncodedRow[] rows = new EncodedRow[input.rows().size()];
    List<Double> errors =
        cores.map(
            (rows.length - 1) / TASK_ROWS + 1,
            () -> encoder(input, model, tuning.observer(), rows));

    cores.begin("write");
    Arrays.parallelSort(rows, Comparator.comparingLong(EncodedRow::key));
    double[] sizes = new double[model.clusters()];
    for (EncodedRow row : rows) {
      sizes[row.cluster()]++;
    }
    IdType idType = input.rows().idType();
    List<ShardFile> written =
        pack(cores, files, model, input.rows(), ShardRanges.even(sizes, shards), rows);
    LocalLookups lookups = LocalLookups.write(files, model.fingerprint(), idType, written);
    if (lookups.hasRepeats()) {
      throw input.repeatedId();
    }
    double squares = Arrays.stream(sizes).map(size -> size * size).sum();
    return new MemorySegment(
        new Segment(written, lookups.files()),
        errors.stream().mapToDouble(error -> error).sum(),
        squares * sizes.length / rows.length / rows.length);
  }

  /** Encodes a task's rows into their places in {@code rows}, and returns the squared error. */
  private static IntFunction<Double> encoder(
      CheckedRows input, Model model, BatchEncoder.Observer observer, EncodedRow[] rows) {
    BatchEncoder encoder = new CpuEncoder(model);
    int bytes = model.recordBytes();
    int[] clusters = new int[TASK_ROWS];
    byte[] records = new byte[TASK_ROWS * bytes];
    return task -> {
      int first = task * TASK_ROWS;
      RowBatch batch = input.batch(row -> row, first, Math.min(rows.length, first + TASK_ROWS));
      double error = encoder.encode(batch, clusters, records, observer);
      for (int row = 0; row < batch.size(); row++) {
        byte[] codes = Arrays.copyOfRange(records, row * bytes, (row + 1) * bytes);
        rows[first + row] =
            EncodedRow.of(clusters[row], batch.ids().get(row), codes, batch.attributes().get(row));
      }
      return error;
    };
  }

  private static List<ShardFile> pack(
      Cores cores,
      Storage files,
      Model model,
      MemoryRows input,
      ShardRanges ranges,
      EncodedRow[] sorted) {
    List<List<EncodedRow>> slices = new ArrayList<>();
    for (int from = 0, to = 0; from < sorted.length; from = to) {
      int shard = ranges.shardOf(sorted[from].key());
      while (to < sorted.length && ranges.shardOf(sorted[to].key()) == shard) {
        to++;
      }
      slices.add(Arrays.asList(sorted).subList(from, to));
    }
    IntFunction<ShardFile> packer =
        slice ->
            PackedShard.writeAll(
                    files,
                    model,
                    input.idType(),
                    input.attributes(),
                    ranges,
                    slices.get(slice).iterator())
                .get(0)
                .file();
    return cores.map(slices.size(), () -> packer);
  }
}
