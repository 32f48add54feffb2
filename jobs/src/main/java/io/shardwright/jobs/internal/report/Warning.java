package io.shardwright.jobs.internal.report;

import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.internal.update.Drift;
import io.shardwright.jobs.internal.Units;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Something about a version that its owner should act on.
 *
 * @param code names the kind, for programs
 */
public record Warning(String code, String problem, String advice) {
  private static final double MOST_IMBALANCE = 3;
  private static final double MOST_EMPTY_SHARE = 0.25;
  private static final double MOST_DELETED_SHARE = 0.1;
  private static final double MOST_CHANGE_SINCE_TUNING = 0.25;
  private static final int MOST_SEGMENTS = 8;

  /** The warnings that apply, the gravest first. */
  public static List<Warning> of(Figures figures) {
    return Stream.of(
            figures.recall().flatMap(Warning::missedTarget),
            figures.recall().flatMap(curve -> staleRecall(curve, figures.manifest())),
            Drift.of(figures.manifest()).flatMap(Warning::drift),
            setAside(figures),
            unevenLists(figures),
            deletedRows(figures.manifest()),
            manySegments(figures.manifest()))
        .flatMap(Optional::stream)
        .toList();
  }

  private static Optional<Warning> missedTarget(RecallCurve curve) {
    return when(
        !curve.reachesTarget(),
        "recall-below-target",
        "These codes reach recall %s, short of the target of %s."
            .formatted(Units.decimal(curve.chosenPoint().recall(), 3), curve.target()),
        "Build with a finer --delta, or a larger --max-size.");
  }

  private static Optional<Warning> staleRecall(RecallCurve curve, Manifest manifest) {
    return when(
        Math.abs(manifest.liveRows() - curve.rows()) > MOST_CHANGE_SINCE_TUNING * curve.rows(),
        "stale-recall",
        "Recall was measured when the index had " + Units.count(curve.rows(), "row") + ".",
        "Run ./submit tune.");
  }

  private static Optional<Warning> drift(Drift drift) {
    return when(
        !drift.advice().isEmpty(),
        "drift",
        String.join(" ", drift.advice()),
        "Run ./submit retrain.");
  }

  private static Optional<Warning> setAside(Figures figures) {
    long rows = Changes.of(figures.manifest()).setAside();
    String place =
        figures
            .manifest()
            .lastExtra(PinnedFiles.SET_ASIDE)
            .map(file -> "Their ids and reasons are in " + file.name() + ". ")
            .orElse("");
    return when(
        rows > 0,
        "rows-set-aside",
        Units.count(rows, "input row") + " could not be indexed.",
        place + "Fix them, and add them with ./submit extend.");
  }

  private static Optional<Warning> unevenLists(Figures figures) {
    Occupancy lists = figures.occupancy();
    if (figures.manifest().segments().isEmpty()) {
      return Optional.empty();
    }
    if (lists.imbalance() > MOST_IMBALANCE) {
      return Optional.of(
          new Warning(
              "uneven-lists",
              "A typical row's list is %s times the mean size, which slows searches."
                  .formatted(Units.decimal(lists.imbalance(), 1)),
              "Remove repeated vectors, or run ./submit retrain with a larger --training-share."));
    }
    return when(
        lists.emptyLists() > MOST_EMPTY_SHARE * figures.lists(),
        "empty-lists",
        Units.count(lists.emptyLists())
            + " of "
            + Units.count(figures.lists())
            + " lists are empty.",
        "Retrain with fewer --lists, unless more rows are to come.");
  }

  private static Optional<Warning> deletedRows(Manifest manifest) {
    double share = (double) manifest.deletedRows() / (manifest.deletedRows() + manifest.liveRows());
    return when(
        share > MOST_DELETED_SHARE,
        "deleted-rows",
        Units.percent(share) + " of the stored rows are deleted, and still take room and time.",
        "Run ./submit compact.");
  }

  private static Optional<Warning> manySegments(Manifest manifest) {
    return when(
        manifest.segments().size() > MOST_SEGMENTS,
        "many-segments",
        "Each list is in up to " + manifest.segments().size() + " pieces, which slows searches.",
        "Run ./submit compact.");
  }

  private static Optional<Warning> when(
      boolean applies, String code, String problem, String advice) {
    return applies ? Optional.of(new Warning(code, problem, advice)) : Optional.empty();
  }
}
