package io.shardwright.jobs.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UnitsTest {
  @ParameterizedTest
  @CsvSource({
    "999, 999 B",
    "1500, 1.50 kB",
    "9996, 10.0 kB",
    "999499, 999 kB",
    "999500, 1.00 MB",
    "9223372036854775807, 9.22 EB"
  })
  void sizesHaveThreeDigits(long bytes, String expected) {
    assertThat(Units.bytes(bytes)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"40, 40 ms", "12340, 12.3 s", "59960, 1 min 0 s", "7620000, 2 h 7 min"})
  void timesUseTheUnitsThatFit(long millis, String expected) {
    assertThat(Units.duration(Duration.ofMillis(millis))).isEqualTo(expected);
  }
}
