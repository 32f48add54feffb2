package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.RowTest;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Every live row of one version that passes a filter. Each chunk with such a row has an entry, and
 * a bit for each of its rows. It holds no reference to the version. Immutable once made.
 */
final class Matches {
  private final int[] firstEntries;
  private int[] lists = new int[0];
  private int[] chunks = new int[16];
  private int[] counts = new int[16];
  private int[] firstWords = new int[17];
  private long[] words = new long[16];
  private int entries;
  private long rows;

  private Matches(OpenIndex index) {
    firstEntries = new int[index.model().clusters() + 1];
  }

  /** Tests every row. */
  static Matches of(OpenIndex index, RowTest test) {
    Matches matches = new Matches(index);
    FilterEvaluator evaluator = new FilterEvaluator(index);
    for (int chunk = 0; chunk < index.chunks().size(); chunk++) {
      matches.add(index.chunks(), chunk, evaluator.evaluate(chunk, test), evaluator.words());
    }
    return matches.finish();
  }

  /** Tests the rows with these ids, which the id lookup finds, and no others. */
  static Matches among(OpenIndex index, Stream<byte[]> ids, RowTest test) {
    long[] places =
        ids.mapToLong(index.chunks()::find)
            .filter(place -> place != Snapshot.ABSENT)
            .sorted()
            .toArray();
    Matches matches = new Matches(index);
    FilterEvaluator evaluator = new FilterEvaluator(index);
    long[] words = evaluator.words();
    for (int i = 0; i < places.length; ) {
      int chunk = (int) (places[i] >>> Keys.ROW_BITS);
      Arrays.fill(words, 0);
      int count = 0;
      for (; i < places.length && places[i] >>> Keys.ROW_BITS == chunk; i++) {
        int row = Keys.row(places[i]);
        if ((i == 0 || places[i - 1] != places[i]) && evaluator.passes(chunk, row, test)) {
          words[row / Long.SIZE] |= 1L << row;
          count++;
        }
      }
      matches.add(index.chunks(), chunk, count, words);
    }
    return matches.finish();
  }

  private void add(ChunkTable table, int chunk, int count, long[] passing) {
    if (count == 0) {
      return;
    }
    if (entries == chunks.length) {
      chunks = Arrays.copyOf(chunks, 2 * entries);
      counts = Arrays.copyOf(counts, 2 * entries);
      firstWords = Arrays.copyOf(firstWords, 2 * entries + 1);
    }
    int length = FilterEvaluator.wordsFor(table.rows(chunk));
    int end = firstWords[entries] + length;
    if (words.length < end) {
      words = Arrays.copyOf(words, end + end / 2);
    }
    System.arraycopy(passing, 0, words, firstWords[entries], length);
    chunks[entries] = chunk;
    counts[entries] = count;
    firstWords[++entries] = end;
    firstEntries[table.list(chunk) + 1]++;
    rows += count;
  }

  private Matches finish() {
    lists = IntStream.range(0, firstEntries.length - 1).filter(this::hasEntries).toArray();
    for (int list = 1; list < firstEntries.length; list++) {
      firstEntries[list] += firstEntries[list - 1];
    }
    words = Arrays.copyOf(words, firstWords[entries]);
    return this;
  }

  /** Until {@link #finish} sums them, {@code firstEntries} holds counts. */
  private boolean hasEntries(int list) {
    return firstEntries[list + 1] > 0;
  }

  int entries() {
    return entries;
  }

  long rows() {
    return rows;
  }

  /** The lists that hold a match. Not a copy. */
  int[] lists() {
    return lists;
  }

  /** A list's entries run from here to the first of the next list. */
  int firstEntry(int list) {
    return firstEntries[list];
  }

  int chunk(int entry) {
    return chunks[entry];
  }

  int count(int entry) {
    return counts[entry];
  }

  /** The blocks of an entry's chunk that hold a match. */
  int blocks(int entry) {
    int blocks = 0;
    for (int word = firstWords[entry]; word < firstWords[entry + 1]; word++) {
      for (long rest = words[word]; rest != 0; rest >>>= Blocks.ROWS) {
        blocks += (char) rest != 0 ? 1 : 0;
      }
    }
    return blocks;
  }

  boolean has(int entry, int row) {
    return (words[firstWords[entry] + row / Long.SIZE] >>> row & 1) != 0;
  }

  /** Whether a row of one of a list's chunks passes. */
  boolean has(int list, int chunk, int row) {
    int entry = Arrays.binarySearch(chunks, firstEntry(list), firstEntry(list + 1), chunk);
    return entry >= 0 && has(entry, row);
  }

  int firstWord(int entry) {
    return firstWords[entry];
  }

  /** A set bit for each row that passes. Not a copy. */
  long[] words() {
    return words;
  }
}
