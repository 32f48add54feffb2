package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A float attribute is compared at the width that it had in the input, as pandas does. */
class FloatFilterTest {
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(List.of("r"), List.of(AttributeType.FLOAT));

  @TempDir Path folder;

  /** The first release recorded no width. The last two values are 0.1 and 4.7 as float16. */
  @ParameterizedTest
  @CsvSource({
    "32, 0.10000000149011612, 4.699999809265137",
    ", 0.10000000149011612, 4.699999809265137",
    "64, 0.1, 4.7",
    ", 0.1, 4.7",
    "16, 0.0999755859375, 4.69921875"
  })
  void aStoredValueEqualsTheLiteralThatItWasRoundedFrom(
      @Nullable String bits, double low, double high) {
    try (VectorIndex index = indexOf(bits, low, high, 5)) {
      assertThat(passing(index, "r >= 4.7")).containsExactly(1L, 2L);
      assertThat(passing(index, "r > 4.7")).containsExactly(2L);
      assertThat(passing(index, "r < 4.7")).containsExactly(0L);
      assertThat(passing(index, "r <= 0.1")).containsExactly(0L);
      assertThat(passing(index, "r between 0.1 and 4.7")).containsExactly(0L, 1L);
      assertThat(passing(index, "r in (4.7, 5)")).containsExactly(1L, 2L);
      assertThat(passing(index, "r != 0.1")).containsExactly(1L, 2L);
      assertThat(passing(index, "r = " + high)).containsExactly(1L);
      assertThat(passing(index, "r < 1e300")).hasSize(3);
    }
  }

  /** 1,700,000,000 is a float32, and the nearest to 1,700,000,001. */
  @ParameterizedTest
  @CsvSource({"64, 0", ", 1700000003"})
  void aColumnOfFloat64KeepsEveryDigit(@Nullable String bits, double other) {
    try (VectorIndex index = indexOf(bits, 1_700_000_000, 4.7f, other)) {
      assertThat(passing(index, "r = 1700000001 or r = 4.7")).isEmpty();
      assertThat(passing(index, "r < 1700000001")).contains(0L);
    }
  }

  private VectorIndex indexOf(@Nullable String bits, double... values) {
    RowBatch batch = new RowBatch(2, values.length);
    for (int row = 0; row < values.length; row++) {
      batch.add(Ids.of(row), new float[] {row, 1}, SCHEMA.encode(new Object[] {values[row]}));
    }
    LocalStorage storage = new LocalStorage(folder);
    LocalBuild.build(storage, CodecSettings.of(Metric.L2, 2), 1, 1, IdType.INT64, SCHEMA, batch, 1);
    Repository repository = new Repository(storage);
    repository.commit(
        repository.head().next("tune").property(BuildProperties.FLOAT_BITS + 0, bits).build());
    return VectorIndex.open(folder);
  }

  private static List<Long> passing(VectorIndex index, String where) {
    Hits hits =
        index.search(new float[] {0, 1}, 10, SearchOptions.defaults().filter(Filter.parse(where)));
    return IntStream.range(0, hits.size())
        .mapToObj(i -> Long.valueOf(hits.stringId(i)))
        .sorted()
        .toList();
  }
}
