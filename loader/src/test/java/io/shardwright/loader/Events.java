package io.shardwright.loader;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.VectorRow;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Rows whose columns have few, many or only distinct values, or prose; a tenth of them null. */
final class Events {
  static final int ROWS = 9000;
  static final int DIM = 24;
  static final int TENANT = 0;
  static final int AT = 1;
  static final int PATH = 2;
  static final int GROUPS = 3;
  static final int BODY = 4;
  static final int SERIAL = 5;
  static final Instant START = Instant.parse("1969-12-31T23:00:00Z");
  static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("tenant", "at", "path", "groups", "body", "serial"),
          List.of(
              AttributeType.INTEGER,
              AttributeType.TIMESTAMP,
              AttributeType.STRING,
              AttributeType.INTEGER_LIST,
              AttributeType.STRING,
              AttributeType.INTEGER));

  /** With a hundred more than {@link #build} takes, for updates. */
  static final float[][] VECTORS = Corpus.topical(ROWS + 100, DIM, 1);

  static final Object[][] VALUES =
      IntStream.range(0, VECTORS.length).mapToObj(Events::values).toArray(Object[][]::new);

  private Events() {}

  private static Object[] values(int row) {
    Random random = new Random(Ids.mix(row));
    List<Long> groups = new ArrayList<>();
    for (int i = random.nextInt(4); i > 0; i--) {
      groups.add(
          random.nextInt(9) == 0 ? null : (long) random.nextInt(random.nextBoolean() ? 3 : 60) - 1);
    }
    List<String> folders = List.of("", "a", "a/", "a_b%/", "b/é", "b/𝄞", "b/\0");
    Object[] values = {
      (long) random.nextInt(300),
      START.plusNanos(1000L * random.nextLong(7_200_000_000L)),
      folders.get(random.nextInt(folders.size()))
          + (random.nextBoolean() ? "" : random.nextInt(99)),
      groups,
      Long.toString(random.nextLong(), 36).repeat(12),
      row % 700 == 1 ? Long.MIN_VALUE : row % 700 == 2 ? Long.MAX_VALUE : random.nextLong()
    };
    Arrays.setAll(values, column -> random.nextInt(10) == 0 ? null : values[column]);
    return values;
  }

  static Path build(Path folder) {
    RowBatch batch = new RowBatch(DIM, ROWS);
    for (int row = 0; row < ROWS; row++) {
      batch.add(Ids.of(row), VECTORS[row], SCHEMA.encode(VALUES[row]));
    }
    CodecSettings settings = CodecSettings.of(Metric.L2, DIM);
    LocalBuild.build(new LocalStorage(folder), settings, 50, 2, IdType.INT64, SCHEMA, batch, 1);
    return folder;
  }

  static VectorRow row(int row) {
    VectorRow made = VectorRow.of((long) row, VECTORS[row]);
    for (int column = 0; column < SCHEMA.size(); column++) {
      made = made.with(SCHEMA.name(column), VALUES[row][column]);
    }
    return made;
  }

  /** Every row that a search finds, in order. */
  static List<Integer> passing(VectorIndex index, Filter filter) {
    Hits hits = index.search(VECTORS[0], VECTORS.length, SearchOptions.defaults().filter(filter));
    return IntStream.range(0, hits.size()).mapToObj(i -> (int) hits.longId(i)).sorted().toList();
  }
}
