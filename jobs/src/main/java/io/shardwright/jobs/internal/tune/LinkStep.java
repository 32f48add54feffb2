package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.LinkChoice;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.List;
import java.util.function.Consumer;

/**
 * What {@code --links} does in a job: links the segments before it tunes, and may drop them after.
 */
public final class LinkStep {
  /** Room under {@code --max-size} for what is written after the links: report and manifest. */
  private static final long LATER_BYTES = 64 << 10;

  private final Settings settings;
  private final Consumer<String> notes;
  private final Workspace work;
  private final LinkChoice choice;

  public LinkStep(Settings settings, Consumer<String> notes, Workspace work) {
    this.settings = settings;
    this.notes = notes;
    this.work = work;
    choice = settings.get(IndexSettings.LINKS);
  }

  /** The segments of a version with the links to tune with, in place of any that they had. */
  public List<Segment> link(Manifest version, Model model, TuningStep tuning) {
    List<Segment> plain = withoutLinks(version.segments());
    int degree = choice.degreeFor(model.settings(), version.liveRows());
    if (degree == 0 || (choice.isAuto() && !isWorthTrying(version.withSegments(plain), degree))) {
      return plain;
    }
    if (choice.isAuto()) {
      tuning.mayDropLinks();
    } else if (settings.get(TuneSettings.NO_TUNE)) {
      notes.accept("Searches follow no links until the index is tuned: ./submit tune.");
    }
    // A small segment beside a large one is scanned sooner than it is walked.
    long largest = plain.stream().mapToLong(Segment::liveRows).max().orElse(0);
    long least = Math.min(largest, LinkPlan.LEAST_ROWS);
    return plain.stream()
        .map(
            segment ->
                segment.liveRows() < least
                    ? segment
                    : Linking.link(work, model, version.idType(), segment, degree))
        .toList();
  }

  /** The segments to commit, once they are tuned. */
  public List<Segment> settle(List<Segment> segments, TuningStep tuning) {
    return tuning.keepsLinks() ? segments : withoutLinks(segments);
  }

  /** Automatic links are kept only if tuning shows a gain, and only in room that is left. */
  private boolean isWorthTrying(Manifest version, int degree) {
    if (settings.get(TuneSettings.NO_TUNE)) {
      return false;
    }
    long bytes = LinkPlan.mostBytes(version, degree);
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    if (version.bytes() + bytes + LATER_BYTES <= limit) {
      return true;
    }
    notes.accept(
        "--max-size leaves no room for links (%s). With --links %s, the codes shrink to fit them."
            .formatted(Units.bytes(bytes), degree));
    return false;
  }

  private static List<Segment> withoutLinks(List<Segment> segments) {
    return segments.stream().map(Segment::withoutLinks).toList();
  }
}
