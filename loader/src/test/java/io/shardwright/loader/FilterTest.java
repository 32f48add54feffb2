package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Which rows a filter lets through. */
class FilterTest {
  private static final int ROWS = 1200;
  private static final Catalog CATALOG = Catalog.of(Metric.L2, ROWS, IdType.INT64);
  private static final float[] QUERY = Catalog.queries(1)[0];
  private static final Object[][] VALUES =
      IntStream.range(0, ROWS).mapToObj(Catalog::attributes).toArray(Object[][]::new);

  private static VectorIndex index;

  /** One filter as text, as typed Java, and as its truth in SQL's logic, where null is unknown. */
  private record Case(String text, Filter typed, IntFunction<Boolean> truth) {}

  @BeforeAll
  static void build(@TempDir Path folder) {
    index = VectorIndex.open(CATALOG.build(folder, DeltaKind.INT8, 12, 3));
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @Test
  void randomFiltersPassTheRowsThatSqlWould() {
    Random random = new Random(5);
    for (int i = 0; i < 300; i++) {
      Case filter = tree(random, 3);
      List<Integer> expected = rowsWhere(row -> Boolean.TRUE.equals(filter.truth.apply(row)));
      assertThat(passing(Filter.parse(filter.text))).as(filter.text).isEqualTo(expected);
      assertThat(passing(index.prepare(filter.typed))).as(filter.text).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          size < 1 or size > 5 and sold       | size < 1 or (size > 5 and sold = true)
          not size < 1 and not sold           | size >= 1 and sold = false
          "size" == 3 OR `SIZE` <> 3          | size is not null
          size not between -2 and +2          | size < -2 or size > 2
          size not in (1, 2.0, 2.5)           | size != 1 and size != 2
          size < 2.5                          | size <= 2
          size > -0.5                         | size >= 0
          size > 1e-999999999                 | size > 0
          size < 1e999999999                  | size is not null
          price = -0.0                        | price > -.1 and price < .1
          day >= date '1970-01-01'            | day > '1969-12-31'
          kind like 'no%' or kind like 've\\rb'| kind starts with 'n' or kind = 'verb'
          tags not like '%'                   | tags not starts with ''
          not kind in () or kind is null      | sold or not sold or sold is null
          """)
  void spellingsOfOneFilterAgree(String one, String other) {
    assertThat(passing(Filter.parse(one))).isNotEmpty().isEqualTo(passing(Filter.parse(other)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          ~~                     | ends too soon
          kind = noun            | has noun at character 8.*single quotes
          kind = "noun"          | single quotes
          kind = ‘noun’          | has ‘ at character 8
          kind = 'noun           | never closes the ' at character 8
          kind = null            | is null
          kind has 'n'            | at character 6.*between
          kind like '%n'         | only wildcard is a % at its end
          kind like 'n_%'        | "starts with" takes
          size starts with '1'   | "size", which holds no strings
          size < 3 size          | "and", "or" or the end
          (size < 3              | Expected "\\)"
          size in (1,)           | at character 12
          size = 1x              | Expected a number
          day = 2024-01-01       | dates go in 'single quotes'
          day = date '2024-13-1' | a date such as
          day = 'monday'         | date attribute "day" with 'monday'
          size = '3'             | integer attribute "size" with '3'.*without quotes
          kind = 3               | string attribute "kind" with 3
          tags < 'a'             | lists of strings
          colour = 'red'         | "colour".*Choose from: kind, size, price, sold, day, tags
          """)
  void aBadFilterIsRefusedWithItsCause(String where, String message) {
    assertThatThrownBy(() -> passing(Filter.parse(where)))
        .isInstanceOf(BadInputException.class)
        .hasMessageFindingMatch("(?s)" + message);
  }

  @Test
  void depthIsLimitedButLengthIsNot() {
    for (String opening : List.of("(", "not ")) {
      assertThatThrownBy(() -> Filter.parse(opening.repeat(100_000) + "sold"))
          .hasMessageContaining("64 levels");
    }
    String chain = String.join(" or ", Collections.nCopies(2000, "size = 3"));
    assertThat(passing(Filter.parse(chain))).isEqualTo(passing(Filter.equal("size", 3)));
  }

  @Test
  void infiniteAndMistypedValuesAreHandled() {
    assertThat(passing(Filter.between("size", Double.NEGATIVE_INFINITY, Float.POSITIVE_INFINITY)))
        .isEqualTo(rowsWhere(row -> VALUES[row][1] != null));
    assertThatThrownBy(() -> Filter.equal("kind", List.of("a"))).hasMessageContaining("Pass a");
    assertThatThrownBy(() -> Filter.equal("kind", null)).hasMessageContaining("isNull");
  }

  @Test
  void hitsCarryTheirAttributesOnRequest() {
    Hits hits = index.search(QUERY, 50, SearchOptions.defaults().withAttributes());
    for (int i = 0; i < 50; i++) {
      assertThat(hits.attributes(i).keySet()).containsExactlyElementsOf(Catalog.SCHEMA.names());
      assertThat(hits.attributes(i).values()).containsExactly(VALUES[(int) hits.longId(i)]);
    }
    assertThatThrownBy(() -> index.search(QUERY, 1).attributes(0))
        .hasMessageContaining("withAttributes");
  }

  @ParameterizedTest
  @EnumSource(IdType.class)
  void idFiltersWorkForEveryIdTypeAndNeverReviveADeletedRow(IdType type, @TempDir Path folder) {
    Catalog catalog = Catalog.of(Metric.L2, ROWS, type);
    catalog.delete(catalog.build(folder, DeltaKind.INT8, 12, 3), row -> row % 5 == 0);
    try (VectorIndex other = VectorIndex.open(folder)) {
      for (int step : new int[] {2, 101}) {
        List<String> ids =
            IntStream.range(0, 4 * ROWS / step)
                .mapToObj(i -> i == 1 ? "unknown" : catalog.id(i / 2 * step))
                .toList();
        Filter allow = Filter.allowIds(ids);
        Filter test = Filter.stringIds(id -> catalog.row(id) % step == 0);
        for (Filter filter : List.of(allow, other.prepare(allow), test)) {
          assertThat(passing(other, catalog, filter))
              .isEqualTo(rowsWhere(row -> row % 5 != 0 && row % step == 0));
        }
        assertThat(passing(other, catalog, Filter.denyIds(ids).and(Filter.isNull("kind"))))
            .isEqualTo(rowsWhere(row -> row % 5 != 0 && row % step != 0 && VALUES[row][0] == null));
      }
    }
  }

  @Test
  void integerIdsNeedNoText() {
    assertThat(passing(Filter.allowIds(7, 0, 7, -1, ROWS))).containsExactly(0, 7);
    assertThat(passing(Filter.denyIds(0, 1))).isEqualTo(rowsWhere(row -> row > 1));
    assertThat(passing(Filter.allowIds(1, 2, 3).and(Filter.longIds(id -> id != 2))))
        .containsExactly(1, 3);
    assertThat(passing(Filter.allowIds())).isEmpty();
  }

  private static List<Integer> passing(Filter filter) {
    return passing(index, CATALOG, filter);
  }

  private static List<Integer> passing(VectorIndex in, Catalog catalog, Filter filter) {
    Hits hits = in.search(QUERY, ROWS, SearchOptions.defaults().probes(1).filter(filter));
    return catalog.rows(hits).stream().sorted().toList();
  }

  private static List<Integer> rowsWhere(IntPredicate test) {
    return IntStream.range(0, ROWS).filter(test).boxed().toList();
  }

  private static Case tree(Random random, int depth) {
    int shape = depth == 0 ? 0 : random.nextInt(4);
    if (shape == 0) {
      return leaf(random);
    }
    Case a = tree(random, depth - 1);
    if (shape == 1) {
      return new Case(
          "not (" + a.text + ")",
          Filter.not(a.typed),
          row -> a.truth.apply(row) == null ? null : !a.truth.apply(row));
    }
    Case b = tree(random, depth - 1);
    boolean decisive = shape == 2;
    return new Case(
        "(" + a.text + (decisive ? ") or (" : ") and (") + b.text + ")",
        decisive ? a.typed.or(b.typed) : a.typed.and(b.typed),
        row -> {
          List<Boolean> both = Arrays.asList(a.truth.apply(row), b.truth.apply(row));
          if (both.contains(decisive)) {
            return decisive;
          }
          return both.contains(null) ? null : !decisive;
        });
  }

  private static Case leaf(Random random) {
    int column = random.nextInt(Catalog.SCHEMA.size());
    String name = Catalog.SCHEMA.name(column);
    Object a = value(random, column);
    Object b = value(random, column);
    return switch (random.nextInt(name.equals("tags") ? 3 : 7)) {
      case 0 -> new Case(name + " is null", Filter.isNull(name), r -> VALUES[r][column] == null);
      case 1 -> test(column, " = " + sql(a), Filter.equal(name, a), v -> has(v, a));
      case 2 ->
          test(
              column,
              " in (" + sql(a) + ", " + sql(b) + ")",
              Filter.in(name, List.of(a, b)),
              v -> has(v, a) || has(v, b));
      case 3 -> test(column, " < " + sql(a), Filter.lessThan(name, a), v -> order(v, a) < 0);
      case 4 -> test(column, " > " + sql(a), Filter.greaterThan(name, a), v -> order(v, a) > 0);
      case 5 -> test(column, "<=" + sql(a), Filter.atMost(name, a), v -> order(v, a) <= 0);
      default ->
          test(
              column,
              " between " + sql(a) + " and " + sql(b),
              Filter.between(name, a, b),
              v -> order(v, a) >= 0 && order(v, b) <= 0);
    };
  }

  private static Case test(int column, String text, Filter typed, Predicate<Object> holds) {
    return new Case(
        Catalog.SCHEMA.name(column) + text,
        typed,
        row -> VALUES[row][column] == null ? null : holds.test(VALUES[row][column]));
  }

  private static Object value(Random random, int column) {
    Object value = VALUES[random.nextInt(ROWS)][column == 5 ? 0 : column];
    return value == null ? value(random, column) : value;
  }

  private static String sql(Object value) {
    return value instanceof String || value instanceof LocalDate
        ? "'" + value.toString().replace("'", "''") + "'"
        : value.toString();
  }

  private static boolean has(Object stored, Object value) {
    return stored instanceof List<?> list ? list.contains(value) : stored.equals(value);
  }

  @SuppressWarnings("unchecked")
  private static int order(Object a, Object b) {
    return a instanceof String text
        ? Arrays.compare(text.codePoints().toArray(), ((String) b).codePoints().toArray())
        : ((Comparable<Object>) a).compareTo(b);
  }
}
