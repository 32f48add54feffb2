package io.shardwright.format.internal.encode;

import io.shardwright.format.internal.rows.RowBatch;
import org.jspecify.annotations.Nullable;

/** Assigns and encodes rows, on some device. One thread uses it. */
public interface BatchEncoder {
  /** Other work on the same rows. */
  interface Observer {
    /**
     * Sees a batch, and its full rows if the encoder has them at hand. Both are reused afterwards.
     */
    void accept(RowBatch rows, float @Nullable [] full);

    /**
     * A test of the next batch's full rows, if that is all that this needs them for. An encoder
     * that applies it calls {@link #acceptKept} in place of {@link #accept}.
     */
    default @Nullable PairFilter filter() {
      return null;
    }

    /** Sees a row that the first {@code count} of these queries keep. */
    default void acceptKept(RowBatch rows, int row, int[] queries, int count) {}
  }

  /**
   * Sets each row's cluster, and writes its record of {@code Model.recordBytes()}.
   *
   * @return the sum of the rows' squared distances from their centroids, in the working space. It
   *     grows as the data drifts from what the model was trained on.
   */
  double encode(RowBatch rows, int[] clusters, byte[] records);

  /** Also shows the rows to an observer, once. */
  default double encode(RowBatch rows, int[] clusters, byte[] records, Observer observer) {
    observer.accept(rows, null);
    return encode(rows, clusters, records);
  }
}
