package io.shardwright.loader.internal.stopping;

import io.shardwright.loader.internal.stopping.CalibratedRule.Goal;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A version's rules, for each of the {@link #KS} with and without links. Thread-safe. */
public final class CalibratedRules {
  /** The k at which rules are measured. A smaller k is searched as the first is. */
  public static final List<Integer> KS = List.of(10, 100, 1000);

  private static final String PROPERTY = "tune.rules";

  /** Each is parsed when it is asked for, which spares a new JVM's first query most of them. */
  private final String[] texts;

  /** A race only costs a second parse. */
  private final @Nullable CalibratedRule[] parsed;

  /** Takes a manifest's properties. */
  public CalibratedRules(Map<String, String> properties) {
    texts = properties.getOrDefault(PROPERTY, "").split(";", -1);
    parsed = new CalibratedRule[texts.length];
  }

  /** The manifest properties that hold some rules. */
  public static Map<String, String> toProperties(List<CalibratedRule> rules) {
    StringJoiner text = new StringJoiner(";");
    for (CalibratedRule rule : rules) {
      text.add(rule.toText());
    }
    return Map.of(PROPERTY, text.toString());
  }

  /**
   * The search for any k and any recall below 1, or null if the version has no rules.
   *
   * @param growth the version's rows over those that the rules were measured on
   */
  public @Nullable SearchParameters parameters(int k, double recall, double growth) {
    RecallRule lists = forRecall(k, recall, false, growth);
    if (lists == null) {
      return null;
    }
    RecallRule links = forRecall(k, recall, true, growth);
    // Links gain less the larger k is. They are used up to halfway to a k at which they did not.
    boolean followsLinks =
        links != null && (k <= 3L * links.largestK() || links.largestK() >= lists.largestK());
    return links != null && followsLinks
        ? lists.parameters().withLinks(links.parameters(), links.fixed())
        : lists.parameters();
  }

  private @Nullable RecallRule forRecall(
      int k, double recall, boolean followsLinks, double growth) {
    CalibratedRule below = null;
    CalibratedRule above = null;
    for (int i = 0; i < KS.size() && above == null; i++) {
      CalibratedRule rule = find(KS.get(i), followsLinks);
      if (rule != null && rule.k() >= k) {
        above = rule;
      } else if (rule != null) {
        below = rule;
      }
    }
    if (above != null && (below == null || above.k() == k)) {
      return new RecallRule(k, above, above.goalFor(recall), null, null, growth);
    }
    if (below == null) {
      return null;
    }
    Goal upper = above == null ? null : above.goalFor(recall);
    return new RecallRule(k, below, below.goalFor(recall), above, upper, growth);
  }

  private @Nullable CalibratedRule find(int k, boolean followsLinks) {
    String prefix = CalibratedRule.prefix(k, followsLinks);
    for (int i = 0; i < texts.length; i++) {
      if (texts[i].startsWith(prefix)) {
        try {
          CalibratedRule known = parsed[i];
          CalibratedRule rule = known != null ? known : CalibratedRule.parse(texts[i]);
          parsed[i] = rule;
          return rule.followsLinks() == followsLinks ? rule : null;
        } catch (IllegalArgumentException unreadable) {
          return null; // The fixed settings of the curve serve in its place.
        }
      }
    }
    return null;
  }
}
