package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.format.internal.storage.Span;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The matches of one shard, found ahead of a search: a sorted list or a bitmap. It holds nothing of
 * the shard's file. Immutable.
 */
public final class KnownRows extends RowMatcher {
  private static final int[] NO_ROWS = {};

  /** Sorting and testing a row alone costs about what a pass over four words of a bitmap does. */
  private static final int ROWS_A_LISTED_ROW = 4 * Long.SIZE;

  /** Marking a posting costs about what slices take for four rows. */
  private static final int ROWS_A_MARKED_ROW = 4;

  private final int[] sorted;

  /** With a word to spare, as a window reads two at a time. Null if the rows are listed. */
  final long @Nullable [] bitmap;

  private final int count;
  private final int shardRows;

  private KnownRows(int[] sorted, long @Nullable [] bitmap, int count, int shardRows) {
    this.sorted = sorted;
    this.bitmap = bitmap;
    this.count = count;
    this.shardRows = shardRows;
  }

  /** Finds a shard's live matches. */
  public static KnownRows find(
      RowMatcher matcher, ShardReader shard, Deletes deletes, RowWindow window, Deadline deadline) {
    int rows = shard.rows();
    if (matcher.candidates() <= rows / ROWS_A_LISTED_ROW) {
      int[] listed = new int[(int) matcher.candidates()];
      int count = matcher.collect(listed, 0, window.span);
      return among(listed, count, matcher.afterCollecting(), shard, deletes, window);
    }
    long[] bitmap = newBitmap(rows);
    RowMatcher rest = matcher;
    if (matcher.candidates() <= rows / ROWS_A_MARKED_ROW) {
      matcher.mark(bitmap, window.span);
      rest = matcher.afterCollecting();
    } else {
      Arrays.fill(bitmap, 0, bitmap.length - 1, -1);
      bitmap[bitmap.length - 2] >>>= -rows;
    }
    for (int word = 0; deletes.count() > 0 && word < bitmap.length - 1; word++) {
      bitmap[word] &= ~deletes.bitsFrom(word * Long.SIZE);
    }
    // An index knows nothing of chunks, so it is asked about as many rows at once as a window
    // holds.
    for (int first = 0, chunk = 0; rest != null && first < rows; first += window.rows, chunk++) {
      deadline.check();
      if (rest.decodesRows()) {
        window.retainIn(bitmap, rest, shard, chunk, first, shard.rows(chunk));
      } else {
        window.retainIn(
            bitmap, rest, shard, -1, first, Math.min(ShardWriter.MAX_CHUNK_ROWS, rows - first));
      }
    }
    return of(bitmap, rows);
  }

  /** Those of some rows, whose array it takes over, that are live and pass a matcher if given. */
  public static KnownRows among(
      int[] rows,
      int count,
      @Nullable RowMatcher matcher,
      ShardReader shard,
      Deletes deletes,
      RowWindow window) {
    // Sorting rows that are in order already, as those of one value are, takes one pass.
    Arrays.sort(rows, 0, count);
    int kept = 0;
    for (int i = 0, last = -1; i < count; i++) {
      int row = rows[i];
      if (row != last && !deletes.isDeleted(row)) {
        rows[kept] = row;
        kept += matcher == null ? 1 : window.match(matcher, shard, -1, row, 1, null);
      }
      last = row;
    }
    return new KnownRows(
        kept == rows.length ? rows : Arrays.copyOf(rows, kept), null, kept, shard.rows());
  }

  /** A matcher's candidates. */
  static KnownRows candidatesOf(RowMatcher matcher, int shardRows, Span span) {
    if (matcher.candidates() <= shardRows / ROWS_A_LISTED_ROW) {
      int[] rows = new int[(int) matcher.candidates()];
      Arrays.sort(rows, 0, matcher.collect(rows, 0, span));
      int count = 0;
      for (int row : rows) {
        if (count == 0 || rows[count - 1] != row) {
          rows[count++] = row;
        }
      }
      return new KnownRows(Arrays.copyOf(rows, count), null, count, shardRows);
    }
    long[] bitmap = newBitmap(shardRows);
    matcher.mark(bitmap, span);
    return of(bitmap, shardRows);
  }

  private static KnownRows of(long[] bitmap, int shardRows) {
    int count = 0;
    for (long word : bitmap) {
      count += Long.bitCount(word);
    }
    return new KnownRows(NO_ROWS, bitmap, count, shardRows);
  }

  /** The same rows, as a list if that is smaller. */
  public KnownRows compacted() {
    return bitmap != null && count <= shardRows / Integer.SIZE
        ? new KnownRows(rows(), null, count, shardRows)
        : this;
  }

  private static int[] rowsOf(long[] bitmap, int count) {
    int[] rows = new int[count];
    for (int word = 0, i = 0; i < count; word++) {
      for (long rest = bitmap[word]; rest != 0; rest &= rest - 1) {
        rows[i++] = word * Long.SIZE + Long.numberOfTrailingZeros(rest);
      }
    }
    return rows;
  }

  private static long[] newBitmap(int shardRows) {
    return new long[RowWindow.wordsFor(shardRows) + 1];
  }

  /** The rows, rising. The caller must not change them. */
  public int[] rows() {
    return bitmap == null ? sorted : rowsOf(bitmap, count);
  }

  @Override
  public long candidates() {
    return count;
  }

  @Override
  public double share() {
    return (double) count / shardRows;
  }

  @Override
  void retain(RowWindow window, long[] mask) {
    if (bitmap != null) {
      window.retainAligned(mask, bitmap, window.first >>> 6);
      return;
    }
    int found = Arrays.binarySearch(sorted, window.first);
    int i = found >= 0 ? found : -found - 1;
    for (int word = 0; word < window.words; word++) {
      int first = window.first + word * Long.SIZE;
      long listed = 0;
      for (; i < count && sorted[i] - first < Long.SIZE; i++) {
        listed |= 1L << (sorted[i] - first);
      }
      mask[word] &= listed;
    }
  }
}
