package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.loader.internal.filter.RowTest;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Every live row of one version that passes a filter. Each list with such a row has an entry, and a
 * bit for each of its rows. It holds no reference to the version. Immutable once made.
 */
final class Matches {
  private final int[] firstEntries;
  private int[] clusters = new int[0];
  private int[] lists = new int[16];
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
    FilterEvaluator sieve = new FilterEvaluator(index);
    for (int list = 0; list < index.lists().size(); list++) {
      matches.add(index.lists(), list, sieve.sift(list, test), sieve.words());
    }
    return matches.finish();
  }

  /** Tests the rows with these ids, which the id lookup finds, and no others. */
  static Matches among(OpenIndex index, Stream<byte[]> ids, RowTest test) {
    long[] places =
        ids.mapToLong(index.snapshot()::find)
            .filter(address -> address != Snapshot.ABSENT)
            .map(address -> place(index, address))
            .sorted()
            .toArray();
    Matches matches = new Matches(index);
    FilterEvaluator sieve = new FilterEvaluator(index);
    long[] words = sieve.words();
    for (int i = 0; i < places.length; ) {
      int list = (int) (places[i] >>> Keys.ROW_BITS);
      Arrays.fill(words, 0);
      int count = 0;
      for (; i < places.length && places[i] >>> Keys.ROW_BITS == list; i++) {
        int row = Keys.row(places[i]);
        if ((i == 0 || places[i - 1] != places[i]) && sieve.passes(list, row, test)) {
          words[row / Long.SIZE] |= 1L << row;
          count++;
        }
      }
      matches.add(index.lists(), list, count, words);
    }
    return matches.finish();
  }

  /** A live row's list in the {@link ListTable}, above its row in that list. */
  private static long place(OpenIndex index, long address) {
    ListTable table = index.lists();
    ShardReader shard = index.snapshot().shard(Snapshot.shardOf(address));
    int inShard = shard.listOf(Snapshot.rowOf(address));
    int list = table.firstList(shard.cluster(inShard));
    while (table.shard(list) != Snapshot.shardOf(address) || table.inShard(list) != inShard) {
      list++;
    }
    return (long) list << Keys.ROW_BITS | (Snapshot.rowOf(address) - shard.firstRow(inShard));
  }

  private void add(ListTable table, int list, int count, long[] passing) {
    if (count == 0) {
      return;
    }
    if (entries == lists.length) {
      lists = Arrays.copyOf(lists, 2 * entries);
      counts = Arrays.copyOf(counts, 2 * entries);
      firstWords = Arrays.copyOf(firstWords, 2 * entries + 1);
    }
    int length = FilterEvaluator.wordsFor(table.rows(list));
    int end = firstWords[entries] + length;
    if (words.length < end) {
      words = Arrays.copyOf(words, end + end / 2);
    }
    System.arraycopy(passing, 0, words, firstWords[entries], length);
    lists[entries] = list;
    counts[entries] = count;
    firstWords[++entries] = end;
    firstEntries[table.cluster(list) + 1]++;
    rows += count;
  }

  private Matches finish() {
    clusters = IntStream.range(0, firstEntries.length - 1).filter(this::hasEntries).toArray();
    for (int cluster = 1; cluster < firstEntries.length; cluster++) {
      firstEntries[cluster] += firstEntries[cluster - 1];
    }
    words = Arrays.copyOf(words, firstWords[entries]);
    return this;
  }

  /** Until {@link #finish} sums them, {@code firstEntries} holds counts. */
  private boolean hasEntries(int cluster) {
    return firstEntries[cluster + 1] > 0;
  }

  int entries() {
    return entries;
  }

  long rows() {
    return rows;
  }

  /** The clusters that hold a match. Not a copy. */
  int[] clusters() {
    return clusters;
  }

  /** A cluster's entries run from here to the first of the next cluster. */
  int firstEntry(int cluster) {
    return firstEntries[cluster];
  }

  int list(int entry) {
    return lists[entry];
  }

  int count(int entry) {
    return counts[entry];
  }

  /** The blocks of an entry's list that hold a match. */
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

  int firstWord(int entry) {
    return firstWords[entry];
  }

  /** A set bit for each row that passes. Not a copy. */
  long[] words() {
    return words;
  }
}
