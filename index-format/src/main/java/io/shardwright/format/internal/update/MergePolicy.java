package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.Segment;
import java.util.Comparator;
import java.util.List;

/**
 * Chooses the segments that an update merges. Small ones go together once that multiplies the size
 * of each by {@link #GROWTH}, so a row is copied, and a segment is left, a logarithmic number of
 * times. The largest joins them only when enough has changed to pay for it.
 */
final class MergePolicy {
  /** No fewer segments are merged at once. Lucene's tiers have as many. */
  static final int SEGMENTS = 10;

  /** Less than {@link #SEGMENTS}, so that updates of slightly different sizes share a tier. */
  private static final int GROWTH = 8;

  /**
   * All rows are copied once they are at most so many for each that has changed. With the tier or
   * two below, merging then writes about five rows for each that is added.
   */
  static final int ROWS_PER_CHANGE = 4;

  private MergePolicy() {}

  /** The segments to merge into one: none, or at most {@code mostRows} rows. */
  static List<Segment> choose(List<Segment> segments, long mostRows) {
    List<Segment> bySize =
        segments.stream().sorted(Comparator.comparingLong(Segment::liveRows)).toList();
    long live = segments.stream().mapToLong(Segment::liveRows).sum();
    boolean mayMergeAll = live <= mostRows;
    // More than this would be copied again with all the rest, before it had doubled.
    long most = mayMergeAll ? live / (2 * ROWS_PER_CHANGE) : mostRows;
    boolean isDue = false;
    int chosen = 0;
    long rows = 0;
    for (int count = 1; count <= bySize.size(); count++) {
      long largest = bySize.get(count - 1).liveRows();
      rows += largest;
      if (count >= SEGMENTS && rows >= GROWTH * largest) {
        isDue = true;
        chosen = rows <= most ? count : chosen;
      }
    }
    boolean takesAll = isDue && mayMergeAll && live <= ROWS_PER_CHANGE * changedRows(segments);
    return takesAll ? List.copyOf(segments) : bySize.subList(0, chosen);
  }

  /** The rows beside the largest segment, or the deleted ones if those are more. */
  static long changedRows(List<Segment> segments) {
    long stored = segments.stream().mapToLong(Segment::storedRows).sum();
    long live = segments.stream().mapToLong(Segment::liveRows).sum();
    long largest = segments.stream().mapToLong(Segment::storedRows).max().orElse(0);
    return stored - Math.min(largest, live);
  }
}
