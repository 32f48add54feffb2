package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.TopKCollector;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Applies a prepared filter by scanning its {@link CopiedCodes} in place of the index's. */
final class CopiedRowSource extends RowSource {
  private final ChunkBatch copies;
  private @Nullable CopiedCodes codes;

  CopiedRowSource(ScanCore scan, Model model) {
    super(scan, model.clusters());
    copies = new ChunkBatch(model.blockBytes(), 0);
  }

  RowSource start(CopiedCodes copied) {
    codes = copied;
    copies.clear();
    return start();
  }

  /** Lets go of the filter. */
  void release() {
    codes = null;
  }

  @Override
  void addList(int list, float base) {
    CopiedCodes copied = Objects.requireNonNull(codes);
    Matches rows = copied.matches();
    for (int entry = rows.firstEntry(list); entry < rows.firstEntry(list + 1); entry++) {
      copied.addTo(copies, entry, list, base);
      count(rows.count(entry), rows.count(entry));
    }
  }

  @Override
  void scanSlots(int from, int to, TopKCollector best, int keep) {
    scan.scanCopies(copies, from, to, best);
  }

  @Override
  public long locate(long key) {
    CopiedCodes copied = Objects.requireNonNull(codes);
    int entry = copies.chunk(Keys.slot(key));
    return scan.addRow(
        copied.matches().chunk(entry), copied.row(entry, Keys.row(key)), Keys.cost(key));
  }
}
