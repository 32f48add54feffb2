package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.ShardSet.Candidate;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.shuffle.KeyedShuffle;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.TaskCompletionListener;

/**
 * Joins new attributes with the codes that the index has for the same ids. The ids go to their
 * lookup partitions, and then in the order of their rows to the shards, so each chunk is read once.
 */
final class KeptCodes {
  /** What a task holds in memory while it looks ids up. */
  private static final long BATCH_BYTES = 64 << 20;

  /** What a row's objects take meanwhile. */
  private static final int OBJECT_BYTES = 256;

  private final ShardReader reader;
  private final Deletes deletes;
  private final Model model;
  private final CodeChecks checks;
  private final ShardColumn ids = new ShardColumn();
  private int chunk = -1;
  private byte[] records = {};

  private KeptCodes(ShardSet shards, int shard, Model model) {
    ShardReader opened = shards.open(shard);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> opened.close());
    Deletes marks = shards.openDeletes(shard);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> marks.close());
    this.reader = opened;
    this.deletes = marks;
    this.model = model;
    this.checks = CodeChecks.of(model);
  }

  static JavaRDD<EncodedRow> of(
      JobContext job, JavaRDD<RowBatch> rows, ShardSet shards, Model model) {
    BroadcastValue<ShardSet> index = job.broadcast(shards);
    BroadcastValue<Model> codes = job.broadcast(model);
    int lookups = shards.lookupPartitions();
    JavaRDD<KeyedBytes> byLookup = rows.flatMap(batch -> messages(batch, lookups).iterator());
    JavaRDD<KeyedBytes> byShard =
        (lookups == 1 ? byLookup : KeyedShuffle.run(byLookup, lookups))
            .mapPartitions(
                some ->
                    Iterators.flatMap(
                        Iterators.chunks(
                            some, row -> row.bytes().length + OBJECT_BYTES, BATCH_BYTES),
                        batch -> located(index.value(), batch).iterator()));
    return KeyedShuffle.run(byShard, shards.numbers().size())
        .mapPartitionsWithIndex(
            (shard, some) ->
                some.hasNext()
                    ? Iterators.flatMap(
                        some, new KeptCodes(index.value(), shard, codes.value())::join)
                    : Collections.<EncodedRow>emptyIterator(),
            false);
  }

  /** A message is the length of an id, the id, and the attributes. */
  private static List<KeyedBytes> messages(RowBatch batch, int lookups) {
    List<KeyedBytes> messages = new ArrayList<>();
    for (int row = 0; row < batch.size(); row++) {
      byte[] id = batch.ids().get(row);
      byte[] values = batch.attributes().get(row);
      ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES + id.length + values.length);
      bytes.putInt(id.length).put(id).put(values);
      messages.add(new KeyedBytes(LookupLayout.partition(Ids.hash(id), lookups), 0, bytes.array()));
    }
    return messages;
  }

  private static byte[] idOf(byte[] message) {
    int length = ByteBuffer.wrap(message).getInt();
    return Arrays.copyOfRange(message, Integer.BYTES, Integer.BYTES + length);
  }

  private static List<KeyedBytes> located(ShardSet shards, List<KeyedBytes> batch) {
    Map<ByteBuffer, byte[]> byId = new HashMap<>();
    batch.forEach(message -> byId.put(ByteBuffer.wrap(idOf(message.bytes())), message.bytes()));
    List<KeyedBytes> located = new ArrayList<>();
    shards
        .candidates(batch.stream().map(message -> idOf(message.bytes())).toList())
        .forEach(
            (shard, candidates) -> {
              for (Candidate one : candidates) {
                byte[] message = Objects.requireNonNull(byId.get(ByteBuffer.wrap(one.id())));
                located.add(new KeyedBytes(shard, one.row(), message));
              }
            });
    return located;
  }

  /** The row with its new attributes; none if the lookup led to a deleted row or another id's. */
  private Iterator<EncodedRow> join(KeyedBytes message) {
    int row = message.key();
    if (deletes.isDeleted(row)) {
      return Collections.emptyIterator();
    }
    if (reader.chunkOf(row) != chunk) {
      chunk = reader.chunkOf(row);
      records = checks.checkedRecords(reader, chunk);
      reader.checkedIds(chunk, ids);
    }
    int at = row - reader.firstRow(chunk);
    byte[] id = idOf(message.bytes());
    if (!ids.matches(at, id)) {
      return Collections.emptyIterator();
    }
    int size = model.recordBytes();
    return List.of(
            EncodedRow.of(
                reader.cluster(chunk),
                id,
                Arrays.copyOfRange(records, at * size, (at + 1) * size),
                Arrays.copyOfRange(
                    message.bytes(), Integer.BYTES + id.length, message.bytes().length)))
        .iterator();
  }
}
