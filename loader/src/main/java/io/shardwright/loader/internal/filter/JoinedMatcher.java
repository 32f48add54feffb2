package io.shardwright.loader.internal.filter;

import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rows that all of its parts match, or any. The parts that decode rows are asked last. */
final class JoinedMatcher extends RowMatcher {
  private static final Comparator<RowMatcher> CHEAPEST_FIRST =
      Comparator.comparing(RowMatcher::decodesRows).thenComparingLong(RowMatcher::candidates);

  private final boolean needsAll;
  private final RowMatcher[] parts;
  private final long candidates;

  /** The part whose candidates are those of "all". */
  private final int fewest;

  private JoinedMatcher(boolean needsAll, RowMatcher[] parts) {
    this.needsAll = needsAll;
    this.parts = parts;
    int least = 0;
    long sum = 0;
    for (int i = 0; i < parts.length; i++) {
      least = parts[i].candidates() < parts[least].candidates() ? i : least;
      sum += parts[i].candidates();
    }
    fewest = least;
    candidates = needsAll ? parts[least].candidates() : Math.min(sum, ALL_ROWS);
  }

  static RowMatcher of(JoinedTest test, ShardReader shard, Span span) {
    List<RowMatcher> parts = new ArrayList<>();
    List<RowTest> decoded = new ArrayList<>();
    for (RowTest part : test.parts) {
      RowMatcher matcher = RowMatcher.of(part, shard, span);
      if (matcher instanceof Decoding) {
        decoded.add(part);
      } else if (!(matcher instanceof IndexMatcher index
          && merge(parts, index, test.needsAll, span))) {
        parts.add(matcher);
      }
    }
    // As one test, they decode each row once.
    if (!decoded.isEmpty()) {
      RowTest[] tests = decoded.toArray(new RowTest[0]);
      parts.add(new Decoding(tests.length == 1 ? tests[0] : new JoinedTest(test.needsAll, tests)));
    }
    parts.sort(CHEAPEST_FIRST);
    return parts.size() == 1
        ? parts.get(0)
        : new JoinedMatcher(test.needsAll, parts.toArray(new RowMatcher[0]));
  }

  /** Two bounds of one column become one range, whose rows the index can count and name. */
  private static boolean merge(
      List<RowMatcher> parts, IndexMatcher next, boolean needsAll, Span span) {
    for (int i = parts.size() - 1; i >= 0; i--) {
      if (parts.get(i) instanceof IndexMatcher earlier && earlier.hasColumnOf(next)) {
        IndexMatcher both = earlier.joinedWith(next, needsAll, span);
        parts.set(i, both == null ? earlier : both);
        return both != null;
      }
    }
    return false;
  }

  @Override
  public long candidates() {
    return candidates;
  }

  /** Takes the parts to be independent. */
  @Override
  public double share() {
    double product = 1;
    for (RowMatcher part : parts) {
      product *= needsAll ? part.share() : 1 - part.share();
    }
    return needsAll ? product : 1 - product;
  }

  @Override
  public boolean decodesRows() {
    return parts[parts.length - 1].decodesRows();
  }

  @Override
  void retain(RowWindow window, long[] mask) {
    if (needsAll) {
      for (int i = 0; i < parts.length && !window.isEmpty(mask); i++) {
        parts[i].retain(window, mask);
      }
      return;
    }
    long[] unmatched = window.borrowCopy(mask);
    for (int i = 0; i < parts.length && !window.isEmpty(unmatched); i++) {
      parts[i].exclude(window, unmatched);
    }
    for (int word = 0; word < window.words; word++) {
      mask[word] &= ~unmatched[word];
    }
    window.giveBack();
  }

  @Override
  int collect(int[] into, int at, Span span) {
    if (needsAll) {
      return parts[fewest].collect(into, at, span);
    }
    int end = at;
    for (RowMatcher part : parts) {
      end = part.collect(into, end, span);
    }
    return end;
  }

  @Override
  void mark(long[] bitmap, Span span) {
    for (int i = 0; i < parts.length; i++) {
      if (!needsAll || i == fewest) {
        parts[i].mark(bitmap, span);
      }
    }
  }

  @Override
  @Nullable RowMatcher afterCollecting() {
    if (!needsAll) {
      return Arrays.stream(parts).allMatch(part -> part.afterCollecting() == null) ? null : this;
    }
    if (fewest != 0 || parts[0].afterCollecting() != null) {
      return this;
    }
    return parts.length == 2
        ? parts[1]
        : new JoinedMatcher(true, Arrays.copyOfRange(parts, 1, parts.length));
  }
}
