package io.shardwright.loader.internal.stopping;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules are written out as docs/recall.md describes them, so this also pins their form. */
class CalibratedRulesTest {
  /**
   * The difficulty is ln(k-th cost), and the effort at recall 0.9 is that plus ln 2, up to ln 20.
   */
  private static final String AT_10 =
      "10,0,4,2,0,-9,1,0,0,0,9 0,10,20,0 2.302585,100,200,0 0.9,0.693147,1,0,2.995732";

  private static final String AT_100 = "100,0,16,1,0,-9,0,0,0,0,9 0,80,4000,0 0.9,0,1,0,0";
  private static final String WITH_LINKS = "10,1,2,1,0,-9,0,0,0,0,9 0,3,15,12 0.9,0,1,0,0";

  @Test
  void aQueryGetsTheLevelOfItsDifficultyUpToTheLimit() {
    SearchParameters search = rules(AT_10).parameters(10, 0.9, 1);

    assertThat(decide(search, 1)).isEqualTo(new SearchLevel(20, 40));
    assertThat(decide(search, 3)).isEqualTo(new SearchLevel(60, 120));
    assertThat(decide(search, 0)).isEqualTo(new SearchLevel(10, 20));
    assertThat(decide(search, Float.POSITIVE_INFINITY)).isEqualTo(new SearchLevel(200, 400));
    assertThat(search.probes()).isEqualTo(40);
    assertThat(decide(search.withRefine(7), 3)).isEqualTo(new SearchLevel(60, 7));
  }

  @Test
  void otherRecallsAndOtherKAreInterpolatedOrScaled() {
    assertThat(decide(rules(AT_10).parameters(10, 0.95, 1), 1)).isEqualTo(new SearchLevel(40, 80));
    assertThat(decide(rules(AT_10).parameters(40, 0.9, 1), 1)).isEqualTo(new SearchLevel(40, 160));
    SearchLevel halfway = decide(rules(AT_10 + ";" + AT_100).parameters(32, 0.9, 1), 1);
    assertThat(halfway.probes()).isEqualTo(40);
    assertThat(halfway.refine()).isBetween(400, 420);
  }

  @Test
  void linksAreFollowedOnlyNearTheKAtWhichTheyGained() {
    CalibratedRules rules = rules(String.join(";", AT_10, WITH_LINKS, AT_100));

    assertThat(decide(rules.parameters(1, 0.9, 1).links().entry(), 1).beam()).isEqualTo(12);
    assertThat(rules.parameters(20, 0.9, 1).links()).isNotNull();
    assertThat(rules.parameters(100, 0.9, 1).links()).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "10,0,",
        "10,0,4,1,0,0,0,0,0,0,0 0,0,20,0 0.9,0,1,0,0",
        "10,0,4,1,0,0,NaN,0,0,0,0 0,5,20,0 0.9,0,1,0,0",
        "10,0,4,1,0,0,0,0,0,0,0 0,5,20,0"
      })
  void anUnreadableRuleIsNone(String text) {
    assertThat(rules(text).parameters(10, 0.9, 1)).isNull();
  }

  private static CalibratedRules rules(String text) {
    return new CalibratedRules(Map.of("tune.rules", text));
  }

  private static SearchLevel decide(SearchParameters search, float kthCost) {
    return search.adaptive().rule().decide(new DifficultySigns(kthCost, 1, 0.5f, 0));
  }
}
