package io.shardwright.cli.internal;

import static io.shardwright.cli.internal.Fixture.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture.Run;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class PlanCommandTest {
  @ParameterizedTest
  @ValueSource(strings = {"2500000", "2,500,000", "2_500_000", "2.5M", "2500k", "2.5e6", "0.0025B"})
  void rowsMayBeWrittenAsPeopleSayThem(String rows) {
    assertThat(run("plan", "--rows", rows, "--dim", 8, "--json").json().get("rows").asLong())
        .isEqualTo(2_500_000);
  }

  @ParameterizedTest
  @CsvSource({
    "10GB, 10e9, int8",
    "800MB, 800e6, trellis",
    "0.5 GiB, 536870912, trellis",
    "400m, 400e6, trellis",
    "200000000, 200e6, trellis",
    "134MB, 134e6, none"
  })
  void aSizeLimitTakesTheBestCodesThatFit(String limit, double bytes, String delta) {
    JsonNode plan = run("plan", "--rows", "1M", "--dim", 768, "--max-size", limit, "--json").json();
    assertThat(plan.get("codec").get("delta").asString()).isEqualTo(delta);
    assertThat(plan.get("bytes").asDouble()).isLessThan(bytes);
  }

  @Test
  void belowTheScanTierItTakesFewerCodes() {
    JsonNode plan =
        run("plan", "--rows", "1M", "--dim", 768, "--max-size", "90MB", "--json").json();
    assertThat(plan.at("/codec/pq_dim").asInt()).isEqualTo(96);
    assertThat(plan.get("bytes").asLong()).isLessThan(90_000_000);
  }

  @Test
  void codesThatTheUserChoseAreNotGivenUp() {
    Run run = run("plan", "--rows", "1M", "--dim", 768, "--max-size", "800MB", "--delta", "int8");
    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run.err()).contains("smallest possible is 9", "leave --delta out");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--dim 8 | --rows is missing",
        "--rows 0 --dim 8 | --rows must be",
        "--rows 2,5M --dim 8 | --rows must be",
        "--rows 5 --dim 9000 | --dim must be",
        "--rows 5 --dim 8 --max-size 1,5GB | --max-size must be a size"
      })
  void aBadValueIsNamed(String args, String message) {
    Run run = run((Object[]) ("plan " + args).split(" "));
    assertThat(run.exitCode()).isEqualTo(2);
    assertThat(run.err()).contains(message);
  }
}
