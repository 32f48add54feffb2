package io.shardwright.loader.internal.search;

import io.shardwright.format.TablePrecision;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One thread's searches of one version: each kind is a strategy over the same {@link ScanCore}. The
 * thread holds a lease on the version, and closes this when it has read the hits.
 */
public final class Searcher implements AutoCloseable {
  private final OpenIndex index;
  private final ScanCore scan;
  private final NearestSearch nearest;

  // Made on first use, as most services need none of them.
  private @Nullable RowSource source;
  private @Nullable FilteredSearch filtered;
  private @Nullable ExhaustiveSearch exhaustive;
  private @Nullable BatchSearch batch;

  Searcher(OpenIndex index) {
    this.index = index;
    scan = new ScanCore(index, new ProbeOrder(index));
    nearest = new NearestSearch(index, scan);
  }

  /** For the searches until {@link #close}. */
  public void setPrecision(TablePrecision precision) {
    scan.query.setPrecision(precision);
  }

  /** Until {@link #close}, searches with no filter miss these rows of {@link ChunkTable#find}. */
  public void hide(long[] rows) {
    scan.hide(rows);
  }

  /** Finds {@code k} rows, or all that there are. */
  public Found search(float[] vector, int k, SearchParameters parameters) {
    scan.query.set(vector);
    nearest.run(k, parameters);
    return scan;
  }

  /** As {@link #search}, in just these entries of a {@link ProbePlanner}'s plan. */
  public Found searchPlanned(float[] vector, int k, SearchParameters parameters, long[] plan) {
    scan.order.follow(plan);
    try {
      return search(vector, k, parameters);
    } finally {
      scan.order.follow(null);
    }
  }

  /** As {@link #search}, among the selected rows, and for a recall or the index's target. */
  public Found searchFiltered(
      float[] vector, int k, SearchParameters parameters, double recall, Selection selection) {
    scan.query.set(vector);
    if (filtered == null) {
      filtered = new FilteredSearch(index, scan, nearest, source());
    }
    filtered.run(k, parameters, recall, selection);
    return scan;
  }

  /** Scores every row of a selection, or of the whole index if it is null. */
  public Found searchExhaustively(float[] vector, int k, @Nullable Selection selection) {
    if (exhaustive == null) {
      exhaustive = new ExhaustiveSearch(scan, source());
    }
    scan.query.set(vector);
    exhaustive.run(k, selection);
    return scan;
  }

  /** Gives each query's result to {@code results}, in order. */
  public void searchBatch(
      float[][] queries, int k, SearchParameters parameters, Consumer<Found> results) {
    searchBatch(queries, k, parameters, BatchSearch.SLAB_BYTES, results);
  }

  /** The same, with slabs of another size, which must be the same in each call. */
  public void searchBatch(
      float[][] queries,
      int k,
      SearchParameters parameters,
      int slabBytes,
      Consumer<Found> results) {
    if (batch == null) {
      batch = new BatchSearch(index, scan, nearest, slabBytes);
    }
    batch.search(queries, k, parameters, results);
  }

  /** Releases the chunks, and returns this to the version's pool, unless its scratch is huge. */
  @Override
  public void close() {
    scan.release();
    setPrecision(TablePrecision.INT8);
    if (source != null) {
      source.release();
    }
    if (!scan.hasGrownHuge()) {
      index.giveBack(this);
    }
  }

  private RowSource source() {
    if (source == null) {
      source = new RowSource(index, scan);
    }
    return source;
  }
}
