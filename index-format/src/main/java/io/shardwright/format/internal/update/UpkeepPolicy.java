package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Says from a version's measurements which jobs an index needs, and why. It changes nothing. */
public final class UpkeepPolicy {
  /** Tiered merges leave fewer, unless they are turned off or the updates' sizes are odd. */
  private static final int MAX_SEGMENTS = 4 * MergePolicy.SEGMENTS;

  /** The share of the rows that may change before the measured recall says little of them. */
  private static final double MAX_UNTUNED_SHARE = 0.25;

  /** Fewer new rows than this share don't justify encoding all the others again. */
  private static final double MIN_DRIFTED_SHARE = 0.1;

  /** The jobs, in the order in which to run them. */
  public enum Job {
    RETRAIN,
    COMPACT,
    TUNE,
    VACUUM
  }

  /**
   * A job that is due.
   *
   * @param reason one or more sentences, with the figures
   * @param bytes about what the job writes; for a tune what it reads, and for a vacuum frees
   */
  public record Need(Job job, String reason, long bytes) {}

  private UpkeepPolicy() {}

  /**
   * What a version needs, from its manifest alone. A retrain also compacts and tunes, so after one
   * the others are not due.
   */
  public static List<Need> needs(Manifest version) {
    List<Need> needs = new ArrayList<>();
    whyRetrain(version).ifPresent(why -> needs.add(new Need(Job.RETRAIN, why, liveBytes(version))));
    whyCompact(version).ifPresent(why -> needs.add(new Need(Job.COMPACT, why, liveBytes(version))));
    whyTune(version).ifPresent(why -> needs.add(new Need(Job.TUNE, why, liveBytes(version))));
    return needs;
  }

  /** Whether a vacuum with these limits would remove anything. Lists the folder. */
  public static Optional<Need> vacuum(Storage folder, int keep, Duration grace) {
    Vacuum.Removed spare = new Vacuum(keep, grace, true).run(folder);
    String why =
        text(
            "%,d of the folder's files, %,d of them manifests, belong to no version that is kept.",
            spare.files().size(), spare.versions().size());
    return spare.files().isEmpty()
        ? Optional.empty()
        : Optional.of(new Need(Job.VACUUM, why, spare.bytes()));
  }

  /** Why a model that was trained on the index's first rows no longer suits their number. */
  public static Optional<String> whyOutgrown(Manifest version) {
    long built = builtRows(version);
    // So few rows get one list and are stored as they are, which soon costs time and room.
    double most =
        built <= Planner.MAX_EXACT_ROWS ? 2 * Planner.MAX_EXACT_ROWS : Drift.MAX_GROWTH * built;
    return hasOwnModel(version) && version.liveRows() > most
        ? Optional.of(
            text("The model was made for %,d rows, and there are %,d.", built, version.liveRows()))
        : Optional.empty();
  }

  private static Optional<String> whyRetrain(Manifest version) {
    List<String> reasons = new ArrayList<>(whyOutgrown(version).stream().toList());
    Drift.of(version)
        .filter(drift -> hasOwnModel(version) && version.liveRows() > Planner.MAX_EXACT_ROWS)
        .filter(drift -> drift.rows() >= MIN_DRIFTED_SHARE * version.liveRows())
        .ifPresent(drift -> reasons.addAll(drift.lastingAdvice()));
    return reasons.isEmpty() ? Optional.empty() : Optional.of(String.join(" ", reasons));
  }

  private static Optional<String> whyCompact(Manifest version) {
    long live = version.liveRows();
    long deleted = version.deletedRows();
    int segments = version.segments().size();
    if (segments > MAX_SEGMENTS) {
      return Optional.of(text("The rows lie in %,d segments.", segments));
    } else if (live == 0
        || live > MergePolicy.ROWS_PER_CHANGE * MergePolicy.changedRows(version.segments())) {
      return Optional.empty();
    } else if (live <= MergePolicy.ROWS_PER_CHANGE * deleted) {
      return Optional.of(
          text("%.0f%% of the stored rows are deleted.", 100.0 * deleted / (live + deleted)));
    }
    double outside = 100.0 * MergePolicy.changedRows(version.segments()) / (live + deleted);
    return Optional.of(text("%.0f%% of the stored rows lie outside the largest segment.", outside));
  }

  private static Optional<String> whyTune(Manifest version) {
    Optional<RecallCurve> curve = RecallCurve.of(version);
    if (curve.isEmpty() || version.liveRows() <= Planner.MAX_EXACT_ROWS) {
      // An index without a curve was built with --no-tune, and a tiny one is searched exactly.
      return Optional.empty();
    }
    long measured = curve.get().rows();
    long changed =
        Math.max(Drift.rowsSinceTuning(version), Math.abs(version.liveRows() - measured));
    return changed > MAX_UNTUNED_SHARE * measured
        ? Optional.of(
            text("%,d rows have changed since recall was measured on %,d.", changed, measured))
        : Optional.empty();
  }

  /** False for a model that was trained alone or for another index: it may be shared. */
  private static boolean hasOwnModel(Manifest version) {
    return builtRows(version) > 0 && Changes.number(version, BuildProperties.TRAINING_ROWS) > 0;
  }

  private static long builtRows(Manifest version) {
    return (long)
        (Changes.number(version, BuildProperties.ROWS_IN)
            - Changes.number(version, BuildProperties.ROWS_SET_ASIDE));
  }

  private static long liveBytes(Manifest version) {
    double stored = Math.max(1, version.liveRows() + version.deletedRows());
    return (long) (version.bytes() * (version.liveRows() / stored));
  }

  @SuppressWarnings("AnnotateFormatMethod") // The loader has no such annotation.
  private static String text(String sentence, Object... figures) {
    return String.format(Locale.ROOT, sentence, figures);
  }
}
