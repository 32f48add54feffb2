package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.input.Scan;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.sync.RowNote.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.LongAccumulator;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** The notes that the two sides of a comparison send. */
final class RowNotes {
  private RowNotes() {}

  /** Every row of a source. With a {@code model} they are encoded, for the hash of their codes. */
  static JavaRDD<RowNote> ofSource(JobContext job, Scan scan, long rows, @Nullable Model model) {
    BroadcastValue<Model> shared = model == null ? null : job.broadcast(model);
    Device device = model == null ? Device.CPU : Device.choose(job);
    LongAccumulator done = job.progress().begin("compare", rows);
    return scan.steps()
        .mapPartitionsWithIndex(
            (partition, steps) -> {
              Model codes = shared == null ? null : shared.value();
              BatchEncoder encoder = codes == null ? null : device.encoder(codes).batches();
              return Iterators.flatMap(
                  steps,
                  step -> {
                    done.add(step.rows().size() + (long) step.setAside().size());
                    return notes(step, partition, codes, encoder).iterator();
                  });
            },
            false);
  }

  private static List<RowNote> notes(
      Scan.Step step, int partition, @Nullable Model model, @Nullable BatchEncoder encoder) {
    RowBatch rows = step.rows();
    RowHashes[] hashes = new RowHashes[rows.size()];
    Arrays.setAll(hashes, row -> RowHashes.of(rows, row));
    long[] codes = new long[rows.size()];
    if (model != null && encoder != null && rows.size() > 0) {
      int[] clusters = new int[rows.size()];
      byte[] records = new byte[rows.size() * model.recordBytes()];
      encoder.encode(rows, clusters, records);
      Arrays.setAll(codes, row -> ofCodes(model, records, row, clusters[row]));
    }
    List<RowNote> notes = new ArrayList<>();
    for (int row = 0; row < rows.size(); row++) {
      notes.add(new RowNote(Kind.ROW, rows.ids().get(row), hashes[row], codes[row], partition));
    }
    step.setAside().forEach(id -> notes.add(RowNote.ofId(Kind.SET_ASIDE, id)));
    return notes;
  }

  /** Every live row of an index. With a {@code model} their codes and attributes are read too. */
  static JavaRDD<RowNote> ofIndex(JobContext job, ShardSet shards, @Nullable Model model) {
    BroadcastValue<ShardSet> all = job.broadcast(shards);
    BroadcastValue<Model> shared = model == null ? null : job.broadcast(model);
    return job.eachOf(shards.numbers())
        .flatMap(shard -> notes(all.value(), shard, shared == null ? null : shared.value()));
  }

  private static Iterator<RowNote> notes(ShardSet shards, int shard, @Nullable Model model) {
    ShardReader reader = shards.open(shard);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> reader.close());
    Deletes deletes = shards.openDeletes(shard);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> deletes.close());
    CodeChecks checks = model == null ? null : CodeChecks.of(model);
    ShardColumn ids = new ShardColumn();
    ShardColumn attributes = new ShardColumn();
    return Iterators.flatMap(
        IntStream.range(0, reader.chunks()).iterator(),
        chunk -> {
          byte[] records = checks == null ? null : checks.checkedRecords(reader, chunk);
          reader.checkedIds(chunk, ids);
          if (records != null) {
            reader.checkedAttributes(chunk, attributes);
          }
          List<RowNote> notes = new ArrayList<>();
          for (int row = 0; row < ids.rows(); row++) {
            if (deletes.isDeleted(reader.firstRow(chunk) + row)) {
              continue;
            }
            RowNote note = RowNote.ofId(Kind.INDEXED, ids.get(row));
            if (model != null && records != null) {
              long id = note.hashes().id();
              byte[] values = attributes.get(row);
              RowHashes hashes =
                  new RowHashes(id, 0, RowHashes.ofBytes(values, 0, values.length, id));
              long codes = ofCodes(model, records, row, reader.cluster(chunk));
              note = new RowNote(Kind.INDEXED, note.id(), hashes, codes, 0);
            }
            notes.add(note);
          }
          return notes.iterator();
        });
  }

  static JavaRDD<RowNote> ofIds(JavaRDD<byte[]> ids, Kind kind) {
    return ids.map(id -> RowNote.ofId(kind, id));
  }

  private static long ofCodes(Model model, byte[] records, int row, int cluster) {
    return RowHashes.ofBytes(records, row * model.recordBytes(), model.recordBytes(), cluster);
  }
}
