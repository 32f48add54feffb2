package io.shardwright.format.internal.settings;

import java.io.Serializable;
import java.util.stream.IntStream;

/** The first {@code span} dimensions in {@code count} runs, whose lengths differ by one at most. */
public record Subspaces(int span, int count) implements Serializable {
  public int start(int subspace) {
    return (int) ((long) subspace * span / count);
  }

  public int length(int subspace) {
    return start(subspace + 1) - start(subspace);
  }

  /** The length of a codeword. A shorter subspace leaves out its last value. */
  public int longest() {
    return (span + count - 1) / count;
  }

  /** Each start, and then the span. */
  public int[] starts() {
    return IntStream.rangeClosed(0, count).map(this::start).toArray();
  }
}
