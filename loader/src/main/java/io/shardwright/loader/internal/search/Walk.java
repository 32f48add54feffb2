package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.NativeWalk;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.store.Graph;

/**
 * A beam search over one segment's links, as in HNSW's lowest layer. It starts from the best rows
 * of a scan, and goes in rounds: follow the links of the best few rows at once, and score all that
 * they lead to, so that memory serves those rows side by side. Links into the scanned lists are
 * passed over, as the scan has judged those rows. Deleted rows are followed, but are never hits.
 */
interface Walk {
  /**
   * Offers the best {@code k} rows that it finds to {@code hits}. Returns false, and offers none,
   * if it would have to meet more than {@link NativeWalk#MAX_ROWS}.
   *
   * @param entry a search that has chosen its lists, all of them in this graph
   * @param firstSlot where that search's chunks begin in the batch
   */
  boolean run(Graph graph, ListSearch entry, int firstSlot, int k, int beam, TopKCollector hits);
}
