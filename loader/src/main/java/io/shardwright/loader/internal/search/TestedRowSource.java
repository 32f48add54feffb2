package io.shardwright.loader.internal.search;

import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.filter.RowTest;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Applies a filter that is not prepared. Testing a row costs many times what scanning it does. So
 * where many rows pass, a chunk is scanned first, and only its best rows are tested; elsewhere all
 * of its rows are tested first.
 */
final class TestedRowSource extends RowSource {
  /** The rows that are tested of a chunk that is scanned first, to estimate how many pass. */
  private static final int SAMPLE = 8;

  /** From this share on, scanning first is the cheaper way. */
  private static final double LARGE_SHARE = 0.05;

  /** The weight of the tests so far after one more chunk, as the share differs between lists. */
  private static final double DECAY = 0.9;

  /** The share is an estimate, so a scan keeps this many times the rows that it should need. */
  private static final double SPARE_UNTESTED = 1.5;

  private final FilterEvaluator evaluator;
  private final TopKCollector untested = new TopKCollector();

  private @Nullable RowTest test;
  private boolean mayScanFirst;
  private boolean hasUntestedRows;
  private double tested;
  private double passed;

  TestedRowSource(OpenIndex index, ScanCore scan) {
    super(scan, index.model().clusters());
    evaluator = new FilterEvaluator(index);
  }

  /**
   * Begins a search.
   *
   * @param keepsFew whether scans will keep so few rows that it can pay to test only those
   */
  RowSource start(Selection selection, boolean keepsFew) {
    test = selection.test();
    mayScanFirst = keepsFew;
    hasUntestedRows = false;
    // The share in the whole index counts as two samples.
    tested = 2 * SAMPLE;
    passed = selection.share() * tested;
    return start();
  }

  /** Lets go of the filter. */
  void release() {
    test = null;
  }

  @Override
  void addChunk(int chunk, float base) {
    int live = scan.chunks.liveRows(chunk);
    if (mayScanFirst && passed >= LARGE_SHARE * tested && live > SAMPLE) {
      int passing = note(SAMPLE, evaluator.sample(chunk, SAMPLE, Objects.requireNonNull(test)));
      scan.add(chunk, base);
      count(live, passing * scan.chunks.rows(chunk) / SAMPLE);
      hasUntestedRows = true;
    } else {
      int passing = note(live, evaluator.evaluate(chunk, Objects.requireNonNull(test)));
      if (passing > 0) {
        scan.addSome(chunk, base, evaluator.words(), 0);
        count(passing, passing);
      }
    }
  }

  @Override
  void scanSlots(int from, int to, TopKCollector best, int keep) {
    if (!hasUntestedRows) {
      scan.scan(from, to, best);
      return;
    }
    long offered = scan.rowsScanned();
    double expected = SPARE_UNTESTED * keep * offered / Math.max(1, rowsPassing());
    int passing;
    for (int most = (int) Math.min(expected, offered + 1.0);
        ;
        most = (int) Math.min(4L * most, offered + 1)) {
      untested.reset(most, best.threshold());
      scan.scan(from, to, untested);
      passing =
          evaluator.keepPassing(
              untested.keys(), untested.count(), scan.batch, Objects.requireNonNull(test));
      if (untested.count() < most || passing >= keep) {
        break;
      }
    }
    for (int i = 0; i < passing; i++) {
      best.offer(untested.keys()[i]);
    }
    best.trim();
  }

  private int note(int rows, int passing) {
    tested = DECAY * tested + rows;
    passed = DECAY * passed + passing;
    return passing;
  }
}
