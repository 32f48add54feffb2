package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.loader.internal.filter.RowMatcher;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.loader.internal.store.ChunkTable;

/**
 * What each way of applying a filter would cost. A search mostly waits on memory, so costs are the
 * bytes that it reads. They choose only the speed: every way keeps the recall.
 */
final class FilterCosts {
  /**
   * The k nearest of a share s of the rows lie as far out as the k/s nearest of all. The tuner
   * finds that ten times the k takes two to three times the lists, which is about this power.
   */
  private static final double LISTS_BY_SHARE = -0.4;

  /** Marking a posting costs about what masking this many rows does, a short chunk at a time. */
  private static final int MASKED_ROWS_A_POSTING = 4;

  /** The same for finding a match's chunk and list. */
  private static final int MASKED_ROWS_A_PLACE = 32;

  /** What a core's own cache holds, or little more. Beyond it, probing some lists is as quick. */
  private static final int CACHED_BYTES = 2 << 20;

  private FilterCosts() {}

  /** About how many lists a search takes that would take so many without its filter. */
  static double lists(int probes, double share) {
    return probes * Math.pow(share, LISTS_BY_SHARE);
  }

  /** Whether to find all matches among some candidates, and not mask the lists as they are met. */
  static boolean paysToCollect(OpenIndex index, long candidates, double share) {
    return candidates == 0
        || (candidates < RowMatcher.ALL_ROWS
            && candidates * MASKED_ROWS_A_POSTING <= maskedRows(index, share));
  }

  /** Whether to find where all of so many matches lie, so that no other list is met. */
  static boolean paysToPlace(OpenIndex index, long matches) {
    return matches == 0
        || matches * MASKED_ROWS_A_PLACE
            <= maskedRows(index, (double) matches / index.chunks().liveRows());
  }

  private static double maskedRows(OpenIndex index, double share) {
    return index.chunks().liveRows() * scannedShare(index, usual(index), share);
  }

  /** Whether to score every match from its delta, with no list to probe. */
  static boolean paysToScoreAll(OpenIndex index, Matches matches, SearchParameters parameters) {
    Model model = index.model();
    if (!matches.hasPlaces() || !model.delta().refines()) {
      return false;
    }
    int width = model.settings().width();
    // The other deltas add to what a row's scan code gives, and that lies spread over a block.
    long row =
        (long) model.delta().recordBytes()
            + (model.delta() instanceof CentroidDeltas
                ? model.settings().fullWidth()
                : model.blockBytes());
    double scanned =
        scannedShare(index, parameters, (double) matches.rows() / index.chunks().liveRows());
    double probing =
        (double) matches.lists().length * width
            + (double) width * Blocks.ROWS * Float.BYTES
            + scanned * matches.blocks() * model.blockBytes()
            + (double) parameters.refine() * row;
    return matches.rows() * row <= probing;
  }

  /** What is worth copying of a prepared filter's rows. */
  static RowCopy.Kind whatToCopy(OpenIndex index, Matches matches) {
    Model model = index.model();
    // Any search refines twice its hits.
    if (!model.settings().isDefaultFamily() || matches.rows() <= 2 * RecallCurve.K) {
      return RowCopy.Kind.NONE;
    }
    boolean isAloneInItsBlock = matches.rows() < index.chunks().liveRows() / Blocks.ROWS;
    if (isAloneInItsBlock
        && matches.rows() * model.settings().fullWidth() <= CACHED_BYTES
        && model.delta().refines()) {
      return RowCopy.Kind.VECTORS;
    }
    boolean sparesAQuarter = 4 * matches.packedBlocks() < 3 * matches.blocks();
    return sparesAQuarter ? RowCopy.Kind.CODES : RowCopy.Kind.NONE;
  }

  private static double scannedShare(OpenIndex index, SearchParameters parameters, double share) {
    ChunkTable chunks = index.chunks();
    return Math.min(1, lists(parameters.probes(), share) / chunks.occupiedLists());
  }

  private static SearchParameters usual(OpenIndex index) {
    return index
        .defaultParameters()
        .forRecall(RecallCurve.K, DefaultParameters.TARGET)
        .underFilter();
  }
}
