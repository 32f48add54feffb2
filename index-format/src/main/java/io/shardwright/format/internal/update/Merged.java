package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.Manifest;

/**
 * What an update merged, as its manifest records it.
 *
 * @param segments those that became one
 * @param bytes of that one's files
 */
public record Merged(int segments, long rows, long bytes) {
  public static final Merged NONE = new Merged(0, 0, 0);

  private static final String SEGMENTS = Changes.PREFIX + "segments-merged";
  private static final String ROWS = Changes.PREFIX + "rows-merged";
  private static final String BYTES = Changes.PREFIX + "bytes-merged";

  public static Merged of(Manifest version) {
    return new Merged(
        (int) Changes.number(version, SEGMENTS),
        (long) Changes.number(version, ROWS),
        (long) Changes.number(version, BYTES));
  }

  void recordIn(Manifest.Builder next) {
    next.property(SEGMENTS, Integer.toString(segments))
        .property(ROWS, Long.toString(rows))
        .property(BYTES, Long.toString(bytes));
  }
}
