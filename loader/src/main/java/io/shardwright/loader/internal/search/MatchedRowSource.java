package io.shardwright.loader.internal.search;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Applies a filter whose rows are all known, by masking the scan. */
final class MatchedRowSource extends RowSource {
  private @Nullable Matches matches;

  MatchedRowSource(ScanCore scan, int lists) {
    super(scan, lists);
  }

  RowSource start(Matches rows) {
    matches = rows;
    return start();
  }

  /** Lets go of the filter. */
  void release() {
    matches = null;
  }

  @Override
  void addList(int list, float base) {
    Matches rows = Objects.requireNonNull(matches);
    for (int entry = rows.firstEntry(list); entry < rows.firstEntry(list + 1); entry++) {
      scan.addSome(rows.chunk(entry), base, rows.words(), rows.firstWord(entry));
      count(rows.count(entry), rows.count(entry));
    }
  }
}
