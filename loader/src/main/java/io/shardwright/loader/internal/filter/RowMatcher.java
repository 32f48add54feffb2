package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.shard.ColumnIndex;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import org.jspecify.annotations.Nullable;

/**
 * A test as one shard answers it: from its attribute indexes where it has them, and otherwise from
 * its rows. It knows nothing of deletes. Thread-safe.
 */
public abstract class RowMatcher {
  /** The {@link #candidates} of a matcher that can't name them. */
  public static final long ALL_ROWS = Integer.MAX_VALUE;

  RowMatcher() {}

  /** Looks the test's values up in a shard's dictionaries. */
  public static RowMatcher of(RowTest test, ShardReader shard, Span span) {
    if (test instanceof JoinedTest joined) {
      return JoinedMatcher.of(joined, shard, span);
    }
    int column =
        test instanceof ValueTest values
            ? values.column()
            : test instanceof NullTest nulls ? nulls.column() : -1;
    ColumnIndex index = shard.attributeIndexes().of(column);
    return index == null ? new Decoding(test) : IndexMatcher.of(test, index, shard.rows(), span);
  }

  /** How many rows {@link #collect} names, among which is every match; or {@link #ALL_ROWS}. */
  public long candidates() {
    return ALL_ROWS;
  }

  /** An estimate of the share of the rows that match, if it does not {@link #decodesRows}. */
  public abstract double share();

  /** Whether it reads ids or attributes row by row, which costs many times what an index does. */
  public boolean decodesRows() {
    return false;
  }

  /** Clears the bits of the window's rows that don't match. */
  abstract void retain(RowWindow window, long[] mask);

  /** Writes the candidates from an index on, in any order and maybe twice, and returns the end. */
  int collect(int[] into, int at, Span span) {
    throw new IllegalStateException("every row is a candidate");
  }

  /** Sets the bit of each candidate. */
  void mark(long[] bitmap, Span span) {
    throw new IllegalStateException("every row is a candidate");
  }

  /** What a candidate must still pass, or null if all match. */
  @Nullable RowMatcher afterCollecting() {
    return this;
  }

  /** Clears the bits of the window's rows that match. */
  final void exclude(RowWindow window, long[] mask) {
    long[] matching = window.borrowCopy(mask);
    retain(window, matching);
    for (int word = 0; word < window.words; word++) {
      mask[word] &= ~matching[word];
    }
    window.giveBack();
  }

  /** Puts each row to a test. */
  static final class Decoding extends RowMatcher {
    final RowTest test;

    Decoding(RowTest test) {
      this.test = test;
    }

    @Override
    public double share() {
      return 1;
    }

    @Override
    public boolean decodesRows() {
      return true;
    }

    @Override
    void retain(RowWindow window, long[] mask) {
      StoredRow stored = window.stored();
      int first = window.firstInChunk();
      for (int word = 0; word < window.words; word++) {
        mask[word] = test.sift(stored, first + word * Long.SIZE, mask[word]);
      }
    }
  }

  /** The rows that another does not match. */
  static final class Complement extends RowMatcher {
    private final RowMatcher inner;

    Complement(RowMatcher inner) {
      this.inner = inner;
    }

    @Override
    public double share() {
      return 1 - inner.share();
    }

    @Override
    void retain(RowWindow window, long[] mask) {
      inner.exclude(window, mask);
    }
  }
}
