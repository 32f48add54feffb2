package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NativeWalk;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.store.Graph;
import java.util.Objects;

/** The {@link Walk} in one native call, for the default deltas in mapped files. */
final class KernelWalk implements Walk {
  private final ScanCore scan;
  private final NativeWalk kernel;
  private int[] addresses = new int[0];

  KernelWalk(ScanCore scan, NativeWalk kernel) {
    this.scan = scan;
    this.kernel = kernel;
  }

  @Override
  public boolean run(
      Graph graph, ListSearch entry, int firstSlot, int k, int beam, TopKCollector hits) {
    TopKCollector entries = entry.candidates();
    int room = scan.hiddenRows().length + entries.count();
    if (addresses.length < room) {
      addresses = new int[2 * room];
    }
    int hidden = graph.addressesOf(scan.hiddenRows(), addresses);
    for (int i = 0; i < entries.count(); i++) {
      long key = entries.keys()[i];
      addresses[hidden + i] = graph.address(scan.batch.chunk(Keys.slot(key)), Keys.row(key));
    }
    markScanned(firstSlot, true);
    int found;
    try {
      found =
          kernel.run(
              scan.query.full(),
              scan.query.isInnerProduct(),
              Objects.requireNonNull(graph.table()),
              addresses,
              hidden,
              entries.count(),
              k,
              Math.max(k, beam));
    } finally {
      markScanned(firstSlot, false);
    }
    if (found < 0) {
      return false;
    }
    scan.countWalked(kernel.rowsScored(), kernel.rowsFollowed());
    for (int i = 0; i < found; i++) {
      int address = Keys.payload(kernel.hit(i));
      hits.offer(
          scan.addRow(graph.chunkOf(address), graph.rowOf(address), Keys.cost(kernel.hit(i))));
    }
    return true;
  }

  private void markScanned(int firstSlot, boolean isScanned) {
    for (int slot = firstSlot; slot < scan.batch.size(); slot++) {
      kernel.setScanned(scan.batch.cluster(slot), isScanned);
    }
  }
}
