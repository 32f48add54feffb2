package io.shardwright.jobs.internal.settings;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.Units;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;

/** {@code --max-size}: chooses the codes that fit, and holds the finished index to it. */
public final class SizeLimit {

  private SizeLimit() {}

  /**
   * Returns the plan if it fits, or else the one with the best smaller codes that does. What the
   * user chose of the codes stays.
   *
   * @param mostRows a bound on the rows, of which the plan may have only an estimate
   * @throws BadInputException if none fits
   */
  public static Plan fit(Settings settings, Plan plan, long mostRows) {
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    LinkChoice links = settings.get(IndexSettings.LINKS);
    if (links.isRequired()) {
      LinkPlan.check(plan.codec());
    }
    long smallest = Long.MAX_VALUE;
    for (CodecSettings codec : candidates(settings, plan.codec())) {
      if (links.isRequired() && !LinkPlan.suits(codec)) {
        continue;
      }
      Plan candidate =
          codec.equals(plan.codec())
              ? plan
              : IndexSettings.planner(settings, codec).plan(plan.rows(), plan.otherBytes());
      long bytes = candidate.withLinks(links.requiredDegree()).mostIndexBytes(mostRows);
      if (bytes <= limit) {
        return candidate;
      }
      smallest = Math.min(smallest, bytes);
    }
    throw new BadInputException(
        "--max-size %s is too small for %s of dimension %s: the smallest possible is %s.\nRaise it%s."
            .formatted(
                Units.bytes(limit),
                Units.count(plan.rows(), "row"),
                plan.codec().dim(),
                roundedUp(smallest),
                links.isRequired()
                    ? ", or leave --links out"
                    : settings.isGiven(IndexSettings.DELTA_BYTES)
                        ? ", or leave --delta-bytes out"
                        : settings.isGiven(IndexSettings.DELTA)
                            ? ", or leave --delta out"
                            : ", or index fewer rows or attributes"));
  }

  /**
   * The transform to build with, once the sample has proposed a PCA-reduced scan tier.
   * Trellis-coded deltas get the bytes that this frees, or pay for its axes. If they can't, the
   * full one stays.
   */
  public static Transform refit(
      Settings settings, Plan plan, long mostRows, Transform full, Transform reduced) {
    if (reduced.settings().delta() != DeltaKind.TRELLIS || reduced.width() == full.width()) {
      return reduced;
    }
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    int links = settings.get(IndexSettings.LINKS).requiredDegree();
    return CodecChoice.trellises(settings, reduced.settings()).stream()
        .filter(codec -> plan.withCodec(codec).withLinks(links).mostIndexBytes(mostRows) <= limit)
        .findFirst()
        .map(codec -> reduced.withDeltaBytes(codec.deltaBytes()))
        .orElse(full);
  }

  /** Refuses an index that came out larger than its sample let expect. */
  public static void check(Settings settings, long bytes) {
    long limit = settings.find(IndexSettings.MAX_SIZE).orElse(Long.MAX_VALUE);
    if (bytes > limit) {
      throw new BadInputException(
          "The index came to %s, over --max-size %s, so nothing was committed. Its ids, attributes or rows set aside take more than a sample showed.\nRaise the limit, or choose a smaller --delta."
              .formatted(roundedUp(bytes), Units.bytes(limit)));
    }
  }

  private static List<CodecSettings> candidates(Settings settings, CodecSettings usual) {
    List<CodecSettings> candidates = new ArrayList<>(List.of(usual));
    candidates.addAll(CodecChoice.smaller(settings, usual));
    return candidates;
  }

  /** So that the size in a message is itself a limit that works. */
  private static String roundedUp(long bytes) {
    return Units.bytes(new BigDecimal(bytes, new MathContext(3, RoundingMode.UP)).longValue());
  }
}
