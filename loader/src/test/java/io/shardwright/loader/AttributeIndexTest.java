package io.shardwright.loader;

import static io.shardwright.loader.Events.AT;
import static io.shardwright.loader.Events.BODY;
import static io.shardwright.loader.Events.GROUPS;
import static io.shardwright.loader.Events.PATH;
import static io.shardwright.loader.Events.ROWS;
import static io.shardwright.loader.Events.SCHEMA;
import static io.shardwright.loader.Events.SERIAL;
import static io.shardwright.loader.Events.TENANT;
import static io.shardwright.loader.Events.VALUES;
import static io.shardwright.loader.Events.VECTORS;
import static io.shardwright.loader.Events.passing;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.shard.AttributeIndexes;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Filters that attribute indexes answer, against the rows' own values. */
class AttributeIndexTest {
  private static final Path GOLDEN = Path.of("src/test/resources/golden");
  private static final IntPredicate IS_LIVE = row -> row % 11 != 0 || row >= ROWS;

  @TempDir static Path folder;
  private static VectorIndex index;

  /** A filter, and its truth in SQL's logic, where null is unknown. */
  private record Case(String name, Filter filter, IntFunction<Boolean> truth) {}

  @BeforeAll
  static void build() {
    IndexFolder.at(Events.build(folder))
        .extend(
            IntStream.range(ROWS, VECTORS.length).mapToObj(Events::row).toList(),
            LongStream.range(0, ROWS).filter(row -> !IS_LIVE.test((int) row)).boxed().toList());
    index = VectorIndex.open(folder);
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @Test
  void randomFiltersPassTheRowsThatSqlWouldPreparedOrNot() {
    Random random = new Random(7);
    for (int i = 0; i < 250; i++) {
      Case test = tree(random, i % 4);
      List<Integer> expected = rowsWhere(row -> Boolean.TRUE.equals(test.truth.apply(row)));
      assertThat(passing(index, test.filter)).as(test.name).isEqualTo(expected);
      Filter prepared = index.prepare(test.filter);
      assertThat(passing(index, prepared)).as("prepared " + test.name).isEqualTo(expected);
      prepared.release();
    }
  }

  @Test
  void everyColumnButProseIsIndexedAndVerifies() {
    Storage storage = new LocalStorage(folder);
    Manifest head = new Repository(storage).head();
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
    try (Snapshot snapshot = Snapshot.open(storage, head)) {
      AttributeIndexes indexes = snapshot.shard(0).attributeIndexes();
      assertThat(IntStream.range(0, SCHEMA.size()).filter(column -> indexes.of(column) == null))
          .containsExactly(BODY);
    }
  }

  @Test
  void statisticsCountTheRowsThatAFilterTested() {
    assertThat(search(Filter.equal("tenant", 1000)).statistics()).isEqualTo(SearchStatistics.NONE);

    long stored = Stream.of(VALUES).filter(row -> Long.valueOf(7).equals(row[TENANT])).count();
    Filter tenant = Filter.equal("tenant", 7);
    long before = index.count(IndexCounter.ROWS_TESTED);
    assertThat(search(tenant).statistics().rowsTested()).isEqualTo(stored);
    assertThat(index.count(IndexCounter.ROWS_TESTED)).isEqualTo(before + stored);
    assertThat(search(index.prepare(tenant)).statistics().rowsTested()).isZero();

    // Prose has no index, so every row is decoded to find none.
    assertThat(search(Filter.equal("body", "")).statistics().rowsTested()).isGreaterThan(ROWS);
  }

  @Test
  void aTenantsRowsAreAllScoredAndGiveTheExactHits() {
    for (int tenant = 0; tenant < 20; tenant++) {
      SearchOptions options = SearchOptions.defaults().filter(Filter.equal("tenant", tenant));
      Hits hits = index.search(VECTORS[tenant], 10, options);
      assertThat(hits)
          .hasToString(index.search(VECTORS[tenant], 10, options.exhaustive()).toString());
      assertThat(hits.statistics().rowsRefined()).isEqualTo(hits.statistics().rowsScanned());
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          at < '1970-01-01'                           | 1970-01-01T00:00:00Z
          at < date '1970-01-01'                      | 1970-01-01T00:00:00Z
          at < '1969-12-31 23:30'                     | 1969-12-31T23:30:00Z
          at < timestamp '1970-01-01 00:10:05.25'     | 1970-01-01T00:10:05.250Z
          at < '1970-01-01T09:15:00+09:00'            | 1970-01-01T00:15:00Z
          at < '+999999999-01-01T00:00:00Z'           | 1971-01-01T00:00:00Z
          not at >= '1969-12-31T23:45:00Z'            | 1969-12-31T23:45:00Z
          """)
  void timestampsMayBeSpelledInSeveralWays(String where, Instant end) {
    assertThat(passing(index, Filter.parse(where)))
        .isNotEmpty()
        .isEqualTo(rowsWhere(row -> VALUES[row][AT] instanceof Instant at && at.isBefore(end)));
  }

  @Test
  void aTimestampIsComparedAtTheMicrosecondAndComesBackAsAnInstant() {
    int row = rowsWhere(some -> VALUES[some][AT] != null && VALUES[some][GROUPS] != null).get(0);
    Filter finer = Filter.equal("at", ((Instant) VALUES[row][AT]).plusNanos(999));
    Hits hits =
        index.search(VECTORS[0], 10, SearchOptions.defaults().filter(finer).withAttributes());
    assertThat(hits.size()).isOne();
    assertThat(hits.attributes(0).values()).containsExactly(VALUES[row]);
    assertThat(passing(index, Filter.atLeast("at", LocalDate.MIN)))
        .isEqualTo(rowsWhere(some -> VALUES[some][AT] != null));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          at > 5                        | timestamp attribute "at" with 5.*2024-12-31T23:59:00Z
          at > 'noon'                   | timestamp attribute "at" with 'noon'
          at > timestamp '1970-1-1 0:0' | a timestamp such as
          groups < 3                    | lists of integers
          groups = 'a'                  | integer-list attribute "groups" with 'a'
          """)
  void aFilterThatDoesNotSuitItsColumnIsRefused(String where, String message) {
    assertThatThrownBy(() -> search(Filter.parse(where)))
        .isInstanceOf(BadInputException.class)
        .hasMessageFindingMatch("(?s)" + message);
  }

  @Test
  void compactGivesAnIndexOfTheFirstReleaseAttributeIndexesOnce(@TempDir Path copy)
      throws IOException {
    try (Stream<Path> files = Files.list(GOLDEN.resolve("history"))) {
      for (Path file : files.toList()) {
        Files.copy(file, copy.resolve(file.getFileName()));
      }
    }
    List<String> wheres =
        List.of(
            "name starts with 'é1'",
            "count < -900 and not isNew",
            "tags != 'b7' or weight > 5",
            "day is null");
    try (VectorIndex old = VectorIndex.open(copy)) {
      List<String> before = wheres.stream().map(where -> everyHit(old, where).toString()).toList();
      assertThat(everyHit(old, "count = 1").statistics().rowsTested())
          .isGreaterThanOrEqualTo(old.rows());

      long version = IndexFolder.at(copy).compact().version();
      assertThat(old.reload()).isTrue();
      assertThat(wheres).map(where -> everyHit(old, where).toString()).isEqualTo(before);
      assertThat(everyHit(old, "count = 1").statistics().rowsTested()).isZero();
      assertThat(IndexFolder.at(copy).compact().version()).isEqualTo(version);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          at between '1970-01-01 00:20' and '1970-01-01 00:23' | 20 21 23
          groups in (-14, -15, -16)                            | 14 16
          name like 'é5%' and isNew                            | 50 52 54 58
          """)
  void theGoldenIndexesOfAttributesGiveTheirRows(String where, String rows) {
    try (VectorIndex golden =
        VectorIndex.open(GOLDEN.resolve("attributes"), OpenOptions.defaults().version(1))) {
      Hits hits = everyHit(golden, where);
      assertThat(
              IntStream.range(0, hits.size()).map(i -> (int) (hits.longId(i) / 1_000_000_007 + 20)))
          .containsExactlyInAnyOrderElementsOf(
              Stream.of(rows.split(" ")).map(Integer::valueOf).toList());
    }
  }

  private static Hits everyHit(VectorIndex in, String where) {
    return in.search(
        new float[in.dim()], 100, SearchOptions.defaults().filter(Filter.parse(where)));
  }

  private static Hits search(Filter filter) {
    return index.search(VECTORS[0], 10, SearchOptions.defaults().filter(filter));
  }

  private static List<Integer> rowsWhere(IntPredicate test) {
    return IntStream.range(0, VECTORS.length).filter(IS_LIVE.and(test)).boxed().toList();
  }

  private static Case tree(Random random, int depth) {
    int shape = depth == 0 ? 0 : random.nextInt(1, 5);
    if (shape == 0) {
      return leaf(random);
    }
    Case a = tree(random, depth - 1);
    if (shape == 1) {
      return new Case(
          "not (" + a.name + ")",
          Filter.not(a.filter),
          row -> a.truth.apply(row) == null ? null : !a.truth.apply(row));
    }
    Case b = tree(random, random.nextInt(depth));
    boolean decisive = shape == 2;
    return new Case(
        "(" + a.name + (decisive ? ") or (" : ") and (") + b.name + ")",
        decisive ? a.filter.or(b.filter) : a.filter.and(b.filter),
        row -> {
          List<Boolean> both = Arrays.asList(a.truth.apply(row), b.truth.apply(row));
          if (both.contains(decisive)) {
            return decisive;
          }
          return both.contains(null) ? null : !decisive;
        });
  }

  private static Case leaf(Random random) {
    int column = random.nextInt(SCHEMA.size());
    String name = SCHEMA.name(column);
    Object a = value(random, column);
    Object b = value(random, column);
    int shape = random.nextInt(column == GROUPS ? 4 : 8);
    if (shape == 0) {
      return new Case(name + " is null", Filter.isNull(name), row -> VALUES[row][column] == null);
    } else if (shape <= 3) {
      List<Object> values = new ArrayList<>();
      for (int i = new int[] {1, 4, 40}[shape - 1]; i > 0; i--) {
        values.add(value(random, column));
      }
      return test(
          column,
          " in " + values,
          Filter.in(name, values),
          v ->
              v instanceof List<?> list
                  ? values.stream().anyMatch(list::contains)
                  : values.contains(v));
    } else if (shape == 4) {
      return test(column, " > " + a, Filter.greaterThan(name, a), v -> order(v, a) > 0);
    } else if (shape == 5 && (column == PATH || column == BODY)) {
      String text = (String) a;
      String prefix =
          text.substring(
              0,
              text.offsetByCodePoints(
                  0, Math.min(random.nextInt(4), text.codePointCount(0, text.length()))));
      return test(
          column,
          " starts with " + prefix,
          Filter.startsWith(name, prefix),
          v -> ((String) v).startsWith(prefix));
    }
    // A narrow range goes through the postings, and a wide one through the slices.
    Object end =
        shape == 6
            ? b
            : a instanceof Instant at
                ? at.plusSeconds(random.nextInt(200))
                : column == SERIAL ? Long.valueOf(Long.MAX_VALUE) : a;
    return test(
        column,
        " between " + a + " and " + end,
        Filter.between(name, a, end),
        v -> order(v, a) >= 0 && order(v, end) <= 0);
  }

  private static Case test(int column, String text, Filter filter, Predicate<Object> holds) {
    return new Case(
        SCHEMA.name(column) + text,
        filter,
        row -> VALUES[row][column] == null ? null : holds.test(VALUES[row][column]));
  }

  private static Object value(Random random, int column) {
    Object value =
        column == GROUPS
            ? Long.valueOf(random.nextInt(random.nextBoolean() ? 4 : 70) - 2)
            : VALUES[random.nextInt(ROWS)][column];
    return value == null ? value(random, column) : value;
  }

  @SuppressWarnings("unchecked")
  private static int order(Object a, Object b) {
    // These strings order by code point as they do by char.
    return ((Comparable<Object>) a).compareTo(b);
  }
}
