package io.shardwright.spark.internal.dedup;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Chooses the effort of the search that every row makes. The index's own effort finds a row's
 * nearest neighbours however far they are, and a near-duplicate needs only a few lists. To learn
 * how few, it moves sampled rows toward a neighbour by the whole distance, and searches for them.
 */
final class FirstSearch {
  /** The row itself and a few more, which settles most rows. */
  static final int K = 4;

  private static final int SAMPLE_ROWS = 500;

  /** Fewer can't tell a recall of 0.96 from one of 0.9. */
  private static final int LEAST_COPIES = 100;

  /** Beyond this the index's own search, with its links, is no slower. */
  private static final int MOST_PROBES = 32;

  /** A larger list is mostly copies, which are slow to search and say nothing of other rows. */
  private static final int MOST_LIST_ROWS = 50_000;

  /** A made-up near-duplicate of the row at a place. */
  private record Copy(float[] vector, long original) {}

  private final VersionSearcher index;
  private final float maxDistance;
  private final double recall;
  private final SearchParameters usual;

  FirstSearch(VersionSearcher index, float maxDistance, double recall) {
    this.index = index;
    this.maxDistance = maxDistance;
    this.recall = recall;
    usual = thorough(index, K, recall);
  }

  /** The index's own effort for a row's k nearest, in a job that wants a recall. */
  static SearchParameters thorough(VersionSearcher index, int k, double recall) {
    return index.defaults().forRecall(k, fromOneEnd(recall));
  }

  /** A pair is looked for from both ends, so each may miss twice the share that the job may. */
  private static double fromOneEnd(double recall) {
    return Math.max(recall / 2, 1 - 2 * (1 - recall));
  }

  /** The fewest probes that find the wanted share of near-duplicates in a range of lists. */
  SearchParameters forLists(int first, int end) {
    // No row lies between two rows of bits.
    boolean canMeasure = index.model().settings().metric() != Metric.HAMMING;
    List<Copy> copies = canMeasure && recall < 1 && first < end ? copies(first, end) : List.of();
    for (int probes = 2; probes <= MOST_PROBES && copies.size() >= LEAST_COPIES; probes *= 2) {
      SearchParameters few = new SearchParameters(probes, 2 * K + probes);
      if (copies.stream().filter(copy -> finds(copy, few)).count()
          >= fromOneEnd(recall) * copies.size()) {
        return few;
      }
    }
    return usual;
  }

  /** A search whose hits are all in range is followed by a thorough one, so that counts too. */
  private boolean finds(Copy copy, SearchParameters parameters) {
    Ranking found = index.rank(copy.vector, K, parameters);
    return found.within(maxDistance).size() == K
        || Arrays.stream(found.places()).anyMatch(place -> place == copy.original);
  }

  private List<Copy> copies(int first, int end) {
    ChunkTable chunks = index.chunks();
    RowValues values = index.values();
    List<Copy> copies = new ArrayList<>();
    for (int draw = 0; draw < SAMPLE_ROWS; draw++) {
      int list = first + (int) ((long) (end - first) * draw / SAMPLE_ROWS);
      if (index.rowsOfList(list) == 0 || index.rowsOfList(list) > MOST_LIST_ROWS) {
        continue;
      }
      int chunk = chunks.firstChunk(list);
      int row = Math.floorMod(Ids.mix(draw), chunks.rows(chunk));
      if (!chunks.isLive(chunk, row)) {
        continue;
      }
      float[] vector = values.vector(Ranking.place(chunk, row));
      Ranking near = index.rank(vector, K, usual);
      if (near.size() == K && near.distances()[K - 1] > maxDistance) {
        float[] toward = values.vector(near.places()[K - 1]);
        double share = Math.sqrt(maxDistance / near.distances()[K - 1]);
        copies.add(new Copy(between(vector, toward, share), Ranking.place(chunk, row)));
      }
    }
    return copies;
  }

  private float[] between(float[] from, float[] to, double share) {
    double scale = 1;
    if (index.model().settings().metric() == Metric.COSINE) {
      scale =
          Math.sqrt(
              ExactDistance.dot(from, 0, from, 0, from.length)
                  / ExactDistance.dot(to, 0, to, 0, to.length));
    }
    float[] moved = new float[from.length];
    for (int i = 0; i < moved.length; i++) {
      moved[i] = (float) (from[i] + share * (scale * to[i] - from[i]));
    }
    return moved;
  }
}
