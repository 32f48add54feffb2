package io.shardwright.format.internal.codec;

import io.shardwright.kernels.internal.ChunkBatch;

/** What a row's delta is taken from. Immutable. */
public interface Predictor {
  /** Sets {@code row} to what a scan record predicts: the row less its delta. */
  void predict(byte[] record, int at, int cluster, float[] row);

  /** A predictor of {@link QuantizedDeltas}. */
  interface Scoring extends Predictor {
    /** Gives each key the cost of its row's prediction plus its delta of so many bits. */
    void score(Query query, int deltaBits, ChunkBatch lists, long[] keys, int count);
  }
}
