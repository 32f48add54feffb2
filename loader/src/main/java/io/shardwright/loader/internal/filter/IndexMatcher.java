package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.shard.ColumnIndex;
import io.shardwright.format.internal.storage.Span;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The rows that have any of some ordinals in one column's index. */
final class IndexMatcher extends RowMatcher {
  /**
   * Each range is a pass over a window's slices, and each element of a list a search of its
   * postings. Beyond so many, it marks all of the shard's matches once.
   */
  private static final int MAX_PASSES = 16;

  private static final int FEW_ROWS = 256;

  private final ColumnIndex index;
  private final int shardRows;

  /** Pairs of a first ordinal and the one after the last, rising and apart. */
  private final int[] ranges;

  /** The same ranges, among the postings. */
  private final int[] postings;

  private final int count;
  private final int passes;

  /** A race only marks them twice. */
  private volatile @Nullable KnownRows marked;

  private IndexMatcher(ColumnIndex index, int shardRows, int[] ranges, Span span) {
    this.index = index;
    this.shardRows = shardRows;
    this.ranges = ranges;
    postings = new int[ranges.length];
    int rows = 0;
    int ordinals = 0;
    for (int i = 0; i < ranges.length; i++) {
      postings[i] = index.start(ranges[i], span);
      if (i > 0 && postings[i] < postings[i - 1]) {
        throw index.malformed();
      }
      rows += i % 2 == 0 ? -postings[i] : postings[i];
      ordinals += i % 2 == 0 ? -ranges[i] : ranges[i];
    }
    count = rows;
    passes = index.hasSlices() ? ranges.length / 2 : ordinals;
  }

  /** Takes a test of values or of null. */
  static RowMatcher of(RowTest test, ColumnIndex index, int shardRows, Span span) {
    int[] nulls = {index.values(), index.values() + 1};
    int[] ordinals = nulls;
    boolean outcome;
    if (test instanceof ValueTest values) {
      outcome = values.outcome();
      ordinals = ordinalsOf(values.set(), index, span);
      // Null passes neither a test nor its negation.
      ordinals = outcome ? ordinals : combine(ordinals, nulls, false);
    } else {
      outcome = ((NullTest) test).outcome();
    }
    IndexMatcher matcher = new IndexMatcher(index, shardRows, ordinals, span);
    if (outcome) {
      return matcher;
    }
    // To leave out a few rows, it finds those and not all the others.
    return !index.hasSlices() || (matcher.findsAllAtOnce() && matcher.count < shardRows / 2)
        ? new Complement(matcher)
        : new IndexMatcher(index, shardRows, complement(ordinals, index.values() + 1), span);
  }

  /** Sorting a few hundred rows costs less than a second pass over a search's slices does. */
  private boolean findsAllAtOnce() {
    return passes > MAX_PASSES || (passes > 1 && count <= FEW_ROWS);
  }

  private static int[] ordinalsOf(ValueSet set, ColumnIndex index, Span span) {
    byte[][] texts = set.texts;
    int bounds = texts == null ? set.keys.length : texts.length;
    int[] ranges = new int[bounds + 1];
    int size = 0;
    for (int i = 0; i < bounds; i++) {
      size =
          append(
              ranges,
              size,
              texts == null ? index.rank(set.keys[i], span) : index.rank(texts[i], span));
      if (size > 1 && ranges[size - 1] < ranges[size - 2]) {
        throw index.malformed();
      }
    }
    return Arrays.copyOf(ranges, size % 2 == 0 ? size : append(ranges, size, index.values()));
  }

  /** Adds a bound, unless it undoes the last one, and returns the new size. */
  private static int append(int[] ranges, int size, int bound) {
    if (size > 0 && ranges[size - 1] == bound) {
      return size - 1;
    }
    ranges[size] = bound;
    return size + 1;
  }

  private static int[] complement(int[] ranges, int end) {
    int[] other = new int[ranges.length + 2];
    int size = 1;
    for (int bound : ranges) {
      size = append(other, size, bound);
    }
    return Arrays.copyOf(other, append(other, size, end));
  }

  private static int[] combine(int[] a, int[] b, boolean needsBoth) {
    int[] ranges = new int[a.length + b.length];
    int size = 0;
    for (int i = 0, j = 0; i + j < ranges.length; ) {
      int bound = j == b.length || (i < a.length && a[i] <= b[j]) ? a[i++] : b[j++];
      boolean isInside = needsBoth ? i % 2 == 1 && j % 2 == 1 : i % 2 == 1 || j % 2 == 1;
      size = isInside == (size % 2 == 0) ? append(ranges, size, bound) : size;
    }
    return Arrays.copyOf(ranges, size);
  }

  boolean hasColumnOf(IndexMatcher other) {
    return index == other.index;
  }

  /** Null where two elements of a list could each match one, or where it would grow long. */
  @Nullable IndexMatcher joinedWith(IndexMatcher other, boolean needsBoth, Span span) {
    return (needsBoth && !index.hasSlices()) || ranges.length > 4 * MAX_PASSES
        ? null
        : new IndexMatcher(index, shardRows, combine(ranges, other.ranges, needsBoth), span);
  }

  @Override
  public long candidates() {
    return count;
  }

  @Override
  public double share() {
    return Math.min(1, (double) count / shardRows);
  }

  @Override
  int collect(int[] into, int at, Span span) {
    int end = at;
    for (int range = 0; range < postings.length; range += 2) {
      index.readPostings(postings[range], postings[range + 1], span);
      for (int i = 0; i < postings[range + 1] - postings[range]; i++) {
        into[end++] = index.row(span, i);
      }
    }
    return end;
  }

  @Override
  void mark(long[] bitmap, Span span) {
    for (int range = 0; range < postings.length; range += 2) {
      index.readPostings(postings[range], postings[range + 1], span);
      index.markRows(span, postings[range + 1] - postings[range], bitmap);
    }
  }

  @Override
  @Nullable RowMatcher afterCollecting() {
    return null;
  }

  @Override
  void retain(RowWindow window, long[] mask) {
    if (findsAllAtOnce()) {
      marked(window.span).retain(window, mask);
      return;
    }
    int firstWord = window.first >>> 6;
    int words = ((window.first + window.rows - 1) >>> 6) - firstWord + 1;
    Arrays.fill(window.aligned, 0, words, 0);
    if (index.hasSlices()) {
      index.readSlices(firstWord, words, window.span);
      for (int range = 0; range < ranges.length; range += 2) {
        index.markWithin(window.span, words, ranges[range], ranges[range + 1] - 1, window.aligned);
      }
    } else {
      for (int range = 0; range < ranges.length; range += 2) {
        for (int ordinal = ranges[range]; ordinal < ranges[range + 1]; ordinal++) {
          markPostings(ordinal, window);
        }
      }
    }
    window.retainAligned(mask, window.aligned, 0);
  }

  private void markPostings(int ordinal, RowWindow window) {
    Span span = window.span;
    int low = index.start(ordinal, span);
    int end = index.start(ordinal + 1, span);
    for (int high = end; low < high; ) {
      int middle = (low + high) >>> 1;
      index.readPostings(middle, middle + 1, span);
      if (index.row(span, 0) < window.first) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    int most = Math.min(end - low, window.rows);
    index.readPostings(low, low + most, span);
    for (int i = 0; i < most; i++) {
      int row = index.row(span, i);
      if (row < window.first || row >= window.first + window.rows) {
        return;
      }
      window.aligned[(row >>> 6) - (window.first >>> 6)] |= 1L << row;
    }
  }

  private KnownRows marked(Span span) {
    KnownRows known = marked;
    if (known == null) {
      known = KnownRows.candidatesOf(this, shardRows, span);
      marked = known;
    }
    return known;
  }
}
