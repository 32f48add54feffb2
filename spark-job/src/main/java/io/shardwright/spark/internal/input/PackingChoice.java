package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Source;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the bytes or integers of a vector column stand for.
 *
 * @param warnings what is doubtful about the choice
 */
record PackingChoice(Packing packing, List<String> warnings) {
  private static final int BYTE_OFFSET = 128;

  /** With {@code bits}, the metric is Hamming. */
  static PackingChoice of(Source source, Column vector, Settings settings, boolean bits) {
    ElementType given = settings.find(InputSettings.ELEMENT_TYPE).orElse(null);
    boolean isOffset = settings.get(InputSettings.SIGNED_BYTES) == InputSettings.SignedBytes.OFFSET;
    boolean isIntegers = vector.kind() == ColumnKind.INTEGER_LIST;
    if (given != null && vector.kind() != ColumnKind.BYTES && (!isIntegers || bits)) {
      throw new BadInputException(
          "--element-type is for vectors of raw bytes, not for " + vector + ". Leave it out.");
    } else if (isOffset && !bits) {
      throw new BadInputException(
          "--signed-bytes is for packed bits. Pass --metric hamming, or leave it out.");
    }
    if (bits) {
      Packing packing =
          new Packing(
              given == null ? ElementType.UINT8 : given, 0, true, isOffset ? BYTE_OFFSET : 0);
      boolean isInDoubt =
          isIntegers
              && !settings.isGiven(InputSettings.SIGNED_BYTES)
              && range(integers(source, vector)).getMin() < 0;
      return isInDoubt
          ? warning(
              packing,
              vector,
              "has negative bytes, which are read as the same eight bits. If they are bytes minus 128, as the \"binary\" precision of sentence-transformers stores them, pass --signed-bytes offset.")
          : new PackingChoice(packing, List.of());
    } else if (isIntegers) {
      return ofIntegers(integers(source, vector), vector, given);
    } else if (vector.kind() != ColumnKind.BYTES) {
      return new PackingChoice(Packing.NONE, List.of());
    }
    return new PackingChoice(
        Packing.of(given == null ? guess(source, vector) : given, 0), List.of());
  }

  private static ElementType guess(Source source, Column vector) {
    List<byte[]> first = FirstRows.values(source, vector);
    if (first.isEmpty()) {
      return ElementType.UINT8;
    }
    return ElementGuess.of(first)
        .orElseThrow(
            () ->
                new BadInputException(
                    "%s: column %s has %s raw bytes a row, which don't show what numbers they are. Pass --element-type float32, float16, float64, int8 or uint8."
                        .formatted(
                            source.name(), Fault.quote(vector.name()), first.get(0).length)));
  }

  /** Writers without a float16 type store one as two integers of 8 bits, or as one of 16. */
  private static PackingChoice ofIntegers(
      List<float[]> rows, Column vector, @Nullable ElementType given) {
    DoubleSummaryStatistics range = range(rows);
    int width = range.getMin() >= Byte.MIN_VALUE && range.getMax() <= 0xff ? 1 : 2;
    if (given != null) {
      return new PackingChoice(Packing.of(given, Math.min(width, given.bytes())), List.of());
    }
    Optional<ElementType> floats =
        range.getMax() > 0xffff
            ? Optional.empty()
            : ElementGuess.of(rows.stream().map(row -> bytes(row, width)).toList());
    if (floats.isPresent()) {
      return warning(
          Packing.NONE,
          vector,
          "is indexed as integers, but looks like the bytes of %s values. If it is, pass --element-type %s."
              .formatted(floats.get(), floats.get()));
    } else if (width > 1 && range.getMin() >= 0 && vector.name().matches("(?is).*(token|ids).*")) {
      return warning(
          Packing.NONE, vector, "looks like token ids, not embeddings. Check --vector-column.");
    }
    return new PackingChoice(Packing.NONE, List.of());
  }

  private static PackingChoice warning(Packing packing, Column vector, String doubt) {
    return new PackingChoice(packing, List.of("Column " + vector + " " + doubt));
  }

  private static List<float[]> integers(Source source, Column vector) {
    return FirstRows.vectors(source, vector, Packing.NONE).values();
  }

  private static DoubleSummaryStatistics range(List<float[]> rows) {
    return rows.stream()
        .flatMapToDouble(row -> IntStream.range(0, row.length).mapToDouble(i -> row[i]))
        .summaryStatistics();
  }

  private static byte[] bytes(float[] integers, int width) {
    byte[] bytes = new byte[integers.length * width];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) ((int) integers[i / width] >> (i % width * Byte.SIZE));
    }
    return bytes;
  }
}
