package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A run of one chunk's rows that a {@link RowMatcher} is asked about, with a bit for each, and the
 * room that matching takes. Reusable; not thread-safe.
 */
public final class RowWindow {
  private static final int MAX_WORDS = wordsFor(ShardWriter.MAX_CHUNK_ROWS);

  final Span span = new Span();

  /** Bits in step with the shard's words, of which a window may touch one more than its own. */
  final long[] aligned = new long[MAX_WORDS + 2];

  /** The number in the shard of the first row. */
  int first;

  int rows;
  int words;

  private final long[] bits = new long[MAX_WORDS];
  private final List<long[]> spares = new ArrayList<>();
  private final StoredRow stored;
  private int sparesTaken;
  private @Nullable ShardReader shard;
  private int chunk;

  public RowWindow(AttributeSchema schema) {
    stored = new StoredRow(schema);
  }

  public static int wordsFor(int rows) {
    return (int) ((rows + 63L) >>> 6);
  }

  /**
   * Sets {@link #bits} for the live rows that match, of so many from a row of the shard on, and
   * counts them.
   *
   * @param inChunk the chunk that holds them, or -1 if the caller does not know
   * @param deletes null if none of them is deleted
   */
  public int match(
      RowMatcher matcher,
      ShardReader in,
      int inChunk,
      int from,
      int count,
      @Nullable Deletes deletes) {
    moveTo(in, inChunk, from, count);
    if (deletes == null && matcher instanceof KnownRows known && known.bitmap != null) {
      return load(known.bitmap);
    }
    for (int word = 0; word < words; word++) {
      bits[word] = deletes == null ? -1 : ~deletes.bitsFrom(from + word * Long.SIZE);
    }
    bits[words - 1] &= -1L >>> -count;
    matcher.retain(this, bits);
    int matches = 0;
    for (int word = 0; word < words; word++) {
      matches += Long.bitCount(bits[word]);
    }
    return matches;
  }

  /** Clears, in a bitmap of a whole shard, those of some rows that don't match. */
  void retainIn(
      long[] bitmap, RowMatcher matcher, ShardReader in, int inChunk, int from, int count) {
    moveTo(in, inChunk, from, count);
    int at = from >>> 6;
    if (from % Long.SIZE == 0 && count % Long.SIZE == 0) {
      System.arraycopy(bitmap, at, bits, 0, words);
      matcher.retain(this, bits);
      System.arraycopy(bits, 0, bitmap, at, words);
    } else if (load(bitmap) > 0) {
      matcher.exclude(this, bits);
      for (int word = 0; word < words; word++) {
        bitmap[at + word] &= ~(bits[word] << from);
        bitmap[at + word + 1] &= ~(bits[word] >>> 1 >>> ~from);
      }
    }
  }

  private void moveTo(ShardReader in, int inChunk, int from, int count) {
    shard = in;
    chunk = inChunk;
    first = from;
    rows = count;
    words = wordsFor(count);
    sparesTaken = 0;
  }

  /** Takes the window's bits from a bitmap of the whole shard, and counts them. */
  private int load(long[] bitmap) {
    int count = 0;
    for (int word = 0; word < words; word++) {
      bits[word] = shifted(bitmap, (first >>> 6) + word);
      count += Long.bitCount(bits[word]);
    }
    long beyond = bits[words - 1] & ~(-1L >>> -rows);
    bits[words - 1] ^= beyond;
    return count - Long.bitCount(beyond);
  }

  /** Two shifts to the left, as one of 64 would be one of 0. */
  private long shifted(long[] ofShard, int word) {
    return ofShard[word] >>> first | ofShard[word + 1] << 1 << ~first;
  }

  /** Whether one row of a chunk matches, deleted or not. */
  public boolean matches(RowMatcher matcher, ShardReader in, int inChunk, int rowInChunk) {
    return matcher instanceof RowMatcher.Decoding decoding
        ? decoding.test.passes(stored.inList(in, inChunk).at(rowInChunk))
        : match(matcher, in, inChunk, in.firstRow(inChunk) + rowInChunk, 1, null) > 0;
  }

  /** The outcome of the last {@link #match}. Not a copy. */
  public long[] bits() {
    return bits;
  }

  /** The rows' ids and attributes. */
  StoredRow stored() {
    ShardReader in = Objects.requireNonNull(shard);
    chunk = chunk < 0 ? in.chunkOf(first) : chunk;
    return stored.inList(in, chunk);
  }

  /** The number in its chunk of the first row. Call {@link #stored} first. */
  int firstInChunk() {
    return first - Objects.requireNonNull(shard).firstRow(chunk);
  }

  /** Keeps the bits that are set in words of the shard, where the first row's word has an index. */
  void retainAligned(long[] mask, long[] ofShard, int firstWord) {
    for (int word = 0; word < words; word++) {
      mask[word] &= shifted(ofShard, firstWord + word);
    }
  }

  /** A copy of some bits, until {@link #giveBack}. */
  long[] borrowCopy(long[] mask) {
    if (sparesTaken == spares.size()) {
      spares.add(new long[MAX_WORDS]);
    }
    long[] copy = spares.get(sparesTaken++);
    System.arraycopy(mask, 0, copy, 0, words);
    return copy;
  }

  void giveBack() {
    sparesTaken--;
  }

  boolean isEmpty(long[] mask) {
    long any = 0;
    for (int word = 0; word < words; word++) {
      any |= mask[word];
    }
    return any == 0;
  }
}
