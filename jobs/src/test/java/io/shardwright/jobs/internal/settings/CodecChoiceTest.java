package io.shardwright.jobs.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CodecChoiceTest {
  private static Settings settings(String flags) {
    Settings settings = Settings.NONE;
    String[] words = flags.split(" ", -1);
    for (int i = 0; i + 1 < words.length; i += 2) {
      settings =
          settings.withOption(List.of(IndexSettings.GROUP), words[i].substring(2), words[i + 1]);
    }
    return settings;
  }

  private static CodecSettings codec(String flags) {
    return CodecChoice.of(settings(flags), 50_000, 100);
  }

  @Test
  void noFlagGivesTheDefaultCodec() {
    assertThat(codec("")).isEqualTo(CodecSettings.of(Metric.COSINE, 100));
    assertThat(codec("--pq-dim 32 --delta int4").isDefaultFamily()).isTrue();
    assertThat(codec("--rotation none").isDefaultFamily()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--scan pq --pq-dim 7 --pq-bits 5 --codebook per-cluster --rotation opq --reduce-dim 40 --delta none",
        "--scan flat --rotation none --delta float16",
        "--scan pq --pq-dim 32 --pq-bits 4 --codebook per-subspace --rotation random --delta trellis --delta-bytes 40",
        "--scan pq --pq-dim 32 --pq-bits 4 --codebook per-subspace --rotation random --delta int8 --delta-from codes",
        "--scan pq --pq-dim 32 --pq-bits 4 --codebook per-subspace --rotation random --delta int8 --delta-from centroid",
        "--scan flat --rotation random --delta int4 --delta-from keyframe --keyframe-every 9"
      })
  void everyFlagReachesTheCodec(String flags) {
    assertThat(
            CodecChoice.flags(codec(flags)).entrySet().stream()
                .map(flag -> "--" + flag.getKey() + " " + flag.getValue())
                .collect(Collectors.joining(" ")))
        .isEqualTo(flags);
  }

  @ParameterizedTest
  @CsvSource({
    "--metric hamming --delta int8, --delta has no effect with --metric hamming",
    "--scan flat --pq-bits 8, --pq-bits has no effect with --scan flat",
    "--delta-from keyframe --scan pq, --scan has no effect with --delta-from keyframe",
    "--delta-from centroid --delta int4, without product codes and --delta int8",
    "--delta-bytes 40 --delta int4, --delta-bytes has no effect without --delta trellis",
    "--delta-bytes 42, a multiple of 4 from 8 to 132",
    "--delta trellis --scan flat, adds to product codes",
    "--keyframe-every 4, --keyframe-every has no effect without",
    "--delta-from keyframe --delta float32, Choose --delta int2",
    "--scan flat --delta none, would store nothing",
    "--scan flat --rotation opq, Choose random or none",
    "--pq-dim 129, room for 128 codes",
    "--reduce-dim 101, only 100 values"
  })
  void flagsThatDisagreeAreRefusedByName(String flags, String message) {
    assertThatThrownBy(() -> codec(flags))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "--delta trellis",
        "--rotation opq",
        "--pq-bits 8",
        "--scan flat",
        "--delta-from keyframe"
      })
  void smallerCodecsShrinkStepByStep(String flags) {
    assertThat(CodecChoice.smaller(settings(flags), codec(flags)))
        .map(codec -> codec.scanBytes() + codec.deltaBytes())
        .isNotEmpty()
        .doesNotHaveDuplicates()
        .isSortedAccordingTo(Comparator.reverseOrder());
  }
}
