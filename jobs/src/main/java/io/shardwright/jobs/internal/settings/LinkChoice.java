package io.shardwright.jobs.internal.settings;

import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.LinkLayout;
import java.util.Locale;

/**
 * The value of {@code --links}.
 *
 * @param degree the links of each row, or 0
 * @param isAuto whether links are left out where they can't be made, don't fit or don't pay
 */
public record LinkChoice(int degree, boolean isAuto) {
  public static final LinkChoice AUTO = new LinkChoice(LinkLayout.DEFAULT_DEGREE, true);
  public static final LinkChoice NONE = new LinkChoice(0, false);

  /** With fewer, a row has no room for both its own choices and the links back. */
  private static final int LEAST_DEGREE = 4;

  static LinkChoice parse(String text) {
    String word = text.strip().toLowerCase(Locale.ROOT);
    if (word.equals("auto")) {
      return AUTO;
    } else if (word.equals("none") || word.equals("0")) {
      return NONE;
    }
    int degree = word.matches("[0-9]{1,3}") ? Integer.parseInt(word) : 0;
    if (degree < LEAST_DEGREE || degree > LinkLayout.MAX_DEGREE) {
      throw new IllegalArgumentException(
          "auto, none or a whole number from " + LEAST_DEGREE + " to " + LinkLayout.MAX_DEGREE);
    }
    return new LinkChoice(degree, false);
  }

  /** Whether the user asked for links, whatever they cost. */
  public boolean isRequired() {
    return requiredDegree() > 0;
  }

  /**
   * The links to make for each row of an index, or 0.
   *
   * @throws io.shardwright.format.BadInputException if the user asked for links that can't be made
   */
  public int degreeFor(CodecSettings codec, long rows) {
    if (isRequired()) {
      LinkPlan.check(codec);
    }
    return !isAuto || (LinkPlan.suits(codec) && rows >= LinkPlan.LEAST_ROWS) ? degree : 0;
  }

  /** The links that a build of this plan would make, within a limit on the index's bytes. */
  public int degreeFor(Plan plan, long limit) {
    int made = degreeFor(plan.codec(), plan.rows());
    return isAuto && plan.withLinks(made).mostIndexBytes(plan.rows()) > limit ? 0 : made;
  }

  /** The links that {@code --max-size} must leave room for. Automatic ones take what is left. */
  public int requiredDegree() {
    return isAuto ? 0 : degree;
  }

  /** As a user writes it. */
  @Override
  public String toString() {
    return isAuto ? "auto" : degree == 0 ? "none" : Integer.toString(degree);
  }
}
