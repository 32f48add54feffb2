package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Attribute indexes whose rows and values just fill, or just pass, their bits and bytes. */
class FewValuesTest {
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("full", "holed", "other"),
          List.of(AttributeType.INTEGER, AttributeType.INTEGER, AttributeType.INTEGER));

  @ParameterizedTest
  @CsvSource({
    "1, 64",
    "2, 65",
    "3, 255",
    "4, 256",
    "7, 257",
    "8, 128",
    "255, 600",
    "256, 256",
    "256, 600",
    "257, 600"
  })
  void rangesAtEitherEndPassTheRightRowsWithAndWithoutNulls(
      int values, int rows, @TempDir Path folder) {
    float[][] vectors = Corpus.topical(rows, 8, 1);
    IntPredicate isHole = row -> row >= values && row % 5 == 0;
    RowBatch batch = new RowBatch(8, rows);
    for (int row = 0; row < rows; row++) {
      Long value = (long) (row % values);
      batch.add(
          Ids.of(row),
          vectors[row],
          SCHEMA.encode(new Object[] {value, isHole.test(row) ? null : value, row % 11L}));
    }
    LocalBuild.build(
        new LocalStorage(folder, false),
        CodecSettings.of(Metric.L2, 8),
        2,
        1,
        IdType.INT64,
        SCHEMA,
        batch,
        1);

    int[] bounds = IntStream.of(-1, 0, 1, values / 2, values - 1, values).distinct().toArray();
    try (VectorIndex index = VectorIndex.open(folder)) {
      for (String column : List.of("full", "holed")) {
        IntPredicate isNull = column.equals("full") ? row -> false : isHole;
        for (int low : bounds) {
          for (int high : bounds) {
            String range = "%s between %d and %d".formatted(column, low, high);
            IntPredicate isInside = row -> row % values >= low && row % values <= high;
            check(index, range, isInside.and(isNull.negate()));
            check(index, "not " + range, isInside.or(isNull).negate());
            check(index, range + " or " + column + " is null", isInside.or(isNull));
            check(
                index, "not " + range + " or " + column + " is null", isInside.negate().or(isNull));
          }
        }
      }
    }
  }

  /** Alone, and beside conditions that make the planner take postings or slices for it. */
  private static void check(VectorIndex index, String where, IntPredicate truth) {
    assertPasses(index, where, truth);
    assertPasses(index, "(" + where + ") and other = 3", truth.and(row -> row % 11 == 3));
    assertPasses(index, "(" + where + ") and other > 1", truth.and(row -> row % 11 > 1));
    assertPasses(index, where + " or other = 3", truth.or(row -> row % 11 == 3));
  }

  private static void assertPasses(VectorIndex index, String where, IntPredicate truth) {
    int rows = (int) index.rows();
    Hits hits =
        index.search(new float[8], rows, SearchOptions.defaults().filter(Filter.parse(where)));
    assertThat(
            IntStream.range(0, hits.size()).map(hit -> (int) hits.longId(hit)).sorted().toArray())
        .as(where)
        .isEqualTo(IntStream.range(0, rows).filter(truth).toArray());
  }
}
