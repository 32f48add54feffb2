package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.spark.internal.shuffle.KeyedShuffle;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a source that some notes name, read a second time. A row is taken only if it still
 * has the hashes that were compared, since those are what the index will record of it.
 */
final class ChosenRows implements Iterator<RowBatch> {
  private static final int BATCH_ROWS = 512;

  private final Iterator<RowBatch> source;
  private final Set<RowHashes> wanted = new HashSet<>();
  private final Set<Long> wantedIds = new HashSet<>();
  private final RowBatch chosen;
  private @Nullable RowBatch current;
  private int next;
  private boolean isReady;

  private ChosenRows(Iterator<RowBatch> source, List<RowNote> notes, int dim) {
    this.source = source;
    for (RowNote note : notes) {
      wanted.add(note.hashes());
      wantedIds.add(note.hashes().id());
    }
    chosen = new RowBatch(dim, BATCH_ROWS);
  }

  /** The notes go back to the partitions that they came from. One that gets none is not read. */
  static JavaRDD<RowBatch> of(JavaRDD<RowBatch> source, int dim, JavaRDD<RowNote> notes) {
    JavaRDD<KeyedBytes> returned =
        KeyedShuffle.run(
            notes.mapPartitions(some -> RowNote.send(some, RowNote::origin)),
            source.getNumPartitions());
    return source.zipPartitions(
        returned, (rows, blocks) -> new ChosenRows(rows, RowNote.receive(blocks), dim));
  }

  @Override
  public boolean hasNext() {
    if (!isReady) {
      chosen.clear();
      fill();
      isReady = chosen.size() > 0;
    }
    return isReady;
  }

  @Override
  public RowBatch next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    isReady = false;
    return chosen;
  }

  private void fill() {
    while (!chosen.isFull() && !wanted.isEmpty()) {
      if (current == null || next == current.size()) {
        current = null;
        if (!source.hasNext()) {
          return;
        }
        current = source.next();
        next = 0;
      }
      int row = next++;
      byte[] id = current.ids().get(row);
      if (wantedIds.contains(RowHashes.ofId(id)) && wanted.remove(RowHashes.of(current, row))) {
        int dim = current.dim();
        System.arraycopy(current.vectors(), row * dim, chosen.vectors(), chosen.size() * dim, dim);
        chosen.accept(id, current.attributes().get(row));
      }
    }
  }
}
