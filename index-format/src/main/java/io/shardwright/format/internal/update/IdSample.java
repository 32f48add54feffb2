package io.shardwright.format.internal.update;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** How many ids there are of some kind, and a few of them as text. */
public record IdSample(long count, List<String> examples) {
  public static final IdSample NONE = new IdSample(0, List.of());
  public static final int EXAMPLES = 5;

  /** The examples in quotes, for a message. */
  public String quoted() {
    return examples.stream().map(id -> '"' + id + '"').collect(joining(", "));
  }
}
