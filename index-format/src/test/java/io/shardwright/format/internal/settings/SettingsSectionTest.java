package io.shardwright.format.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsSectionTest {
  private static CodecSettings read(String numbers) {
    int[] values = Arrays.stream(numbers.split(" ", -1)).mapToInt(Integer::parseInt).toArray();
    return SettingsSection.read(
        ByteSource.of(new ByteSink().putInts(values).toArray()), "model.sw");
  }

  @Test
  void anOptionThatIsZeroIsLeftOut() {
    ByteSink out = new ByteSink();
    SettingsSection.write(CodecSettings.of(Metric.L2, 384), out);
    assertThat(out.toArray())
        .isEqualTo(new ByteSink().putInts(new int[] {1, 384, 8, 9, 2}).toArray());
    assertThat(read("1 384 8").coding()).isEqualTo(DeltaCoding.PLAIN);
  }

  @ParameterizedTest
  @CsvSource({
    "4 64 8, metric 4",
    "0 64 3, delta kind 3",
    "0 64 8 1 2, scan kind 2",
    "0 64 8 3 5, codec options",
    "0 64 8 4 2, codebook kind 2",
    "0 64 8 5 3, rotation kind 3",
    "0 64 8 7 16, codec options",
    "0 64 8 2 16 99 1, codec option 99",
    "0 64 8 9 7, delta coding 7",
    "0 64 4 9 1, codec options",
    "0 64 8 10 16, codec options",
    "0 64 1, codec options",
    "0 64 1 10 18, codec options"
  })
  void whatThisReleaseDoesNotKnowIsTooNew(String numbers, String feature) {
    assertThatThrownBy(() -> read(numbers))
        .isInstanceOf(IndexTooNewException.class)
        .hasMessageContainingAll("model.sw", feature);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0 0 8", "0 64 8 2", "0 64 8 2 -1", "0 64 8 3 1 2 16", "0 64 8 2 8 2 8"})
  void whatNoReleaseWritesIsCorrupt(String numbers) {
    assertThatThrownBy(() -> read(numbers)).isInstanceOf(CorruptIndexException.class);
  }
}
