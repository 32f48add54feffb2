package io.shardwright.jobs.internal.tune;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.tune.ExactDistance;
import java.util.stream.IntStream;

/**
 * Drops the true neighbours that no search could find: rows whose id the index does not hold, or
 * under whose id it holds a plainly different row.
 */
public final class IndexedNeighbours {
  private IndexedNeighbours() {}

  /** Those of the reporting queries' neighbours that the index holds. */
  public static Neighbours of(Neighbours truth, QuerySet queries, Snapshot index, Model model) {
    Metric metric = model.settings().metric();
    Neighbours kept = new Neighbours(truth.queries(), truth.depth());
    // Each query has its own part of the table, and a remote index answers many at once.
    IntStream.range(0, truth.queries())
        .parallel()
        .forEach(
            query -> {
              RowDecoder decoder = new RowDecoder(model);
              double unrelated = RecallEvaluator.unrelatedDistance(metric, queries, query);
              for (int rank = 0;
                  rank < truth.size(query) && kept.size(query) < Tuner.TRUTH_DEPTH;
                  rank++) {
                double distance = truth.distance(query, rank);
                long address = index.find(truth.id(query, rank));
                boolean isHeld = address != Snapshot.ABSENT;
                if (isHeld && unrelated > distance) {
                  float[] stored = decode(index, decoder, address);
                  double halfway = (distance + unrelated) / 2;
                  isHeld =
                      ExactDistance.between(metric, queries.vector(query), stored, 0) <= halfway;
                }
                if (isHeld) {
                  kept.offer(query, distance, truth.id(query, rank));
                }
              }
            });
    return kept;
  }

  private static float[] decode(Snapshot index, RowDecoder decoder, long address) {
    ShardReader shard = index.shard(Snapshot.shardOf(address));
    int chunk = shard.chunkOf(Snapshot.rowOf(address));
    return decoder.decode(shard, chunk, Snapshot.rowOf(address) - shard.firstRow(chunk));
  }
}
