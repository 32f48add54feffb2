package io.shardwright.loader.internal.hits;

import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.search.Found;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;

/**
 * Rows of one version, in the order of a result. Unlike a {@link Found} it outlives its search.
 *
 * @param places where each row is stored, as {@code ChunkTable.find} gives it
 */
public record Ranking(long[] places, float[] distances) {
  /** One row of a ranking. */
  public record Entry(long place, float distance) {}

  public static Ranking of(Found found) {
    Ranking ranking = new Ranking(new long[found.hits()], new float[found.hits()]);
    for (int hit = 0; hit < ranking.size(); hit++) {
      ranking.places[hit] = place(found.chunk(hit), found.row(hit));
      ranking.distances[hit] = found.distance(hit);
    }
    return ranking;
  }

  public static Ranking of(List<Entry> entries) {
    Ranking ranking = new Ranking(new long[entries.size()], new float[entries.size()]);
    for (int hit = 0; hit < ranking.size(); hit++) {
      ranking.places[hit] = entries.get(hit).place;
      ranking.distances[hit] = entries.get(hit).distance;
    }
    return ranking;
  }

  /** Searches for four times more rows each time, until the last lies beyond a distance. */
  public static Ranking reaching(
      float distance, int first, int most, IntFunction<Ranking> nearest) {
    for (int k = Math.min(first, most); ; k = (int) Math.min(most, 4L * k)) {
      Ranking found = nearest.apply(k);
      if (k == most || found.size() < k || found.distances[k - 1] > distance) {
        return found;
      }
    }
  }

  public static long place(int chunk, int row) {
    return (long) chunk << Keys.ROW_BITS | row;
  }

  public static int chunk(long place) {
    return (int) (place >>> Keys.ROW_BITS);
  }

  public static int row(long place) {
    return Keys.row(place);
  }

  public int size() {
    return places.length;
  }

  public Entry get(int hit) {
    return new Entry(places[hit], distances[hit]);
  }

  /** The rows up to the first that is further than a distance. */
  public Ranking within(float distance) {
    int count = 0;
    while (count < size() && distances[count] <= distance) {
      count++;
    }
    return count == size()
        ? this
        : new Ranking(Arrays.copyOf(places, count), Arrays.copyOf(distances, count));
  }
}
