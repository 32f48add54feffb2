package io.shardwright.spark.internal.dedup;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.ChunkUnpacker;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.tune.ExactDistance;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Joins each row of some lists with the rows in range of it, which it finds by searching the index.
 *
 * <p>A group of n copies has n² pairs. So a row with many in range <em>covers</em> them: they are
 * joined with it, and do not search themselves. Their pairs with other rows are found from the
 * other side. Only where both sides are covered could a pair be lost, so the covered rows are
 * compared directly with the nearest rows beyond the range.
 */
final class PairFinder {
  /** With so many rows in range, a row covers them. Below it, every row's own search is cheap. */
  private static final int ROWS_TO_COVER = 64;

  /** The most rows of a large range that are sent on, or compared directly. */
  private static final int SAMPLE_ROWS = 4096;

  /** The rows beyond a range that are compared directly. */
  private static final int ROWS_BEYOND = 256;

  private final VersionSearcher index;
  private final ChunkTable chunks;
  private final RowValues values;
  private final Metric metric;
  private final float maxDistance;
  private final double recall;
  private final Forest pairs = new Forest();

  /** For each chunk, the rows that have searched or are covered. */
  private final @Nullable BitSet[] done;

  private final int firstChunk;
  private final int endChunk;
  private final SearchParameters firstSearch;

  /** For one of so many tasks, which divide the lists among them. */
  PairFinder(VersionSearcher index, float maxDistance, double recall, int task, int tasks) {
    this.index = index;
    this.maxDistance = maxDistance;
    this.recall = recall;
    chunks = index.chunks();
    values = index.values();
    metric = index.model().settings().metric();
    done = new BitSet[chunks.size()];
    int firstList = firstList(task, tasks);
    int endList = firstList(task + 1, tasks);
    firstChunk = chunks.firstChunk(firstList);
    endChunk = chunks.firstChunk(endList);
    firstSearch = new FirstSearch(index, maxDistance, recall).forLists(firstList, endList);
  }

  /** Joins places of the whole version's {@link ChunkTable}, and tells of the rows as they go. */
  Forest run(LongConsumer progress) {
    ChunkUnpacker unpacker = new ChunkUnpacker(index.model());
    RowDecoder decoder = new RowDecoder(index.model());
    int stride = index.model().recordBytes();
    for (int chunk = firstChunk; chunk < endChunk; chunk++) {
      byte[] records = unpacker.records(chunks.reader(chunk), chunks.inShard(chunk));
      for (int row = 0; row < chunks.rows(chunk); row++) {
        long place = Ranking.place(chunk, row);
        if (chunks.isLive(chunk, row) && markDone(place)) {
          joinNeighbours(place, decoder.decode(chunks.list(chunk), records, row * stride));
        }
      }
      progress.accept(chunks.liveRows(chunk));
    }
    return pairs;
  }

  /** A huge list is mostly copies, which are covered, so it counts for no more than the sample. */
  private int firstList(int task, int tasks) {
    int lists = index.model().clusters();
    long[] before = new long[lists + 1];
    for (int list = 0; list < lists; list++) {
      before[list + 1] = before[list] + 1 + Math.min(SAMPLE_ROWS, index.rowsOfList(list));
    }
    int found = Arrays.binarySearch(before, before[lists] * task / tasks);
    return found >= 0 ? found : -found - 1;
  }

  private void joinNeighbours(long place, float[] vector) {
    int k = FirstSearch.K;
    Ranking found = index.rank(vector, k, firstSearch);
    float limit = limitFor(place, vector, found);
    while (found.size() == k && found.distances()[k - 1] <= limit && !isKnownGroup(found)) {
      k = (int) Math.min(Integer.MAX_VALUE, (k < ROWS_TO_COVER ? 4L : 8L) * k);
      found = search(vector, k);
    }
    Ranking inRange = found.within(limit);
    if (inRange.size() < ROWS_TO_COVER) {
      for (long other : inRange.places()) {
        pairs.union(place, other);
      }
      return;
    }
    List<Ranking.Entry> covered = cover(place, inRange);
    if (!covered.isEmpty() && inRange.size() < found.size()) {
      float reach = reach(limit, covered.get(0).distance());
      int wanted = inRange.size() + ROWS_BEYOND;
      if (found.size() == k && k < wanted && found.distances()[k - 1] <= reach) {
        found = search(vector, wanted);
      }
      joinBeyond(place, covered, found.within(reach), limit);
    }
  }

  /** A stored row's distance from its own decoded vector is not quite 0, and nor is a copy's. */
  private float limitFor(long place, float[] vector, Ranking found) {
    int hit = 0;
    while (hit < found.size() && found.places()[hit] != place) {
      hit++;
    }
    if (hit == found.size()) {
      if (hit == 0 || !Arrays.equals(vector, values.vector(found.places()[0]))) {
        return maxDistance;
      }
      hit = 0;
    }
    return Math.max(maxDistance, found.distances()[hit]);
  }

  /** Whether a row lies beside a large group that another row has already listed whole. */
  private boolean isKnownGroup(Ranking found) {
    return found.size() >= SAMPLE_ROWS
        && Arrays.stream(found.places()).filter(this::isDone).count() > found.size() / 2;
  }

  /**
   * Joins a row with those in its range, and returns a sample of this task's that it spares a
   * search, the furthest first. Other tasks' rows are joined there too, so a sample of them does.
   */
  private List<Ranking.Entry> cover(long place, Ranking inRange) {
    List<Ranking.Entry> covered = new ArrayList<>();
    int step = 1 + inRange.size() / SAMPLE_ROWS;
    for (int hit = inRange.size() - 1; hit >= 0; hit--) {
      long other = inRange.places()[hit];
      boolean isOwn = Ranking.chunk(other) >= firstChunk && Ranking.chunk(other) < endChunk;
      if (markDone(other) && isOwn && covered.size() < SAMPLE_ROWS) {
        covered.add(inRange.get(hit));
      }
      if (isOwn || hit % step == 0) {
        pairs.union(place, other);
      }
    }
    return covered;
  }

  /** Joins a row's group with the rows beyond its range that are in range of a covered row. */
  private void joinBeyond(long place, List<Ranking.Entry> covered, Ranking found, float limit) {
    float[][] vectors = null;
    int compared = 0;
    for (int hit = found.within(limit).size();
        hit < found.size() && compared < ROWS_BEYOND;
        hit++) {
      long other = found.places()[hit];
      if (pairs.root(other) == pairs.root(place)) {
        continue;
      }
      compared++;
      if (vectors == null) {
        vectors = covered.stream().map(row -> values.vector(row.place())).toArray(float[][]::new);
      }
      float[] vector = values.vector(other);
      float distance = found.distances()[hit];
      for (int i = 0;
          i < vectors.length && reach(limit, covered.get(i).distance()) >= distance;
          i++) {
        if (ExactDistance.between(metric, vector, vectors[i], 0) <= limit) {
          pairs.union(place, other);
          break;
        }
      }
    }
  }

  /** The furthest that two steps can lead: the square root of each distance here is a metric. */
  private static float reach(float one, float other) {
    return (float) Math.pow(Math.sqrt(Math.max(0, one)) + Math.sqrt(Math.max(0, other)), 2);
  }

  private Ranking search(float[] vector, int k) {
    return index.rank(vector, k, FirstSearch.thorough(index, k, recall));
  }

  private boolean isDone(long place) {
    BitSet rows = done[Ranking.chunk(place)];
    return rows != null && rows.get(Ranking.row(place));
  }

  /** Says whether the row was not done before. */
  private boolean markDone(long place) {
    BitSet rows = done[Ranking.chunk(place)];
    if (rows == null) {
      rows = new BitSet();
      done[Ranking.chunk(place)] = rows;
    }
    boolean isNew = !rows.get(Ranking.row(place));
    rows.set(Ranking.row(place));
    return isNew;
  }
}
