package io.shardwright.spark.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.jobs.internal.tune.Neighbours;

/** Drops the true neighbours that no search could find: rows that the index does not hold. */
final class IndexedOnly {
  private IndexedOnly() {}

  /**
   * The neighbours whose ids are live.
   *
   * @param comparesVectors also drop a row if the index holds a plainly different one under its id
   */
  static Neighbours of(
      Neighbours truth, Questions questions, Snapshot index, Model model, boolean comparesVectors) {
    Metric metric = model.settings().metric();
    RowDecoder decoder = new RowDecoder(model);
    Neighbours kept = new Neighbours(truth.queries(), truth.depth());
    for (int query = 0; query < truth.queries(); query++) {
      double unrelated = Exam.unrelatedDistance(metric, questions, query);
      for (int rank = 0; rank < truth.size(query) && kept.size(query) < Exam.DEPTH; rank++) {
        double distance = truth.distance(query, rank);
        long address = index.find(truth.id(query, rank));
        boolean isHeld = address != Snapshot.ABSENT;
        if (isHeld && comparesVectors && unrelated > distance) {
          float[] stored = decode(index, decoder, address);
          double halfway = (distance + unrelated) / 2;
          isHeld = ExactDistance.between(metric, questions.vectors()[query], stored, 0) <= halfway;
        }
        if (isHeld) {
          kept.offer(query, distance, truth.id(query, rank));
        }
      }
    }
    return kept;
  }

  private static float[] decode(Snapshot index, RowDecoder decoder, long address) {
    ShardReader shard = index.shard(Snapshot.shardOf(address));
    int list = shard.chunkOf(Snapshot.rowOf(address));
    return decoder.decode(shard, list, Snapshot.rowOf(address) - shard.firstRow(list));
  }
}
