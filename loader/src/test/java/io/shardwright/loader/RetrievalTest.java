package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Groups, pages, chosen values and rows by id. */
class RetrievalTest {
  private static final int ROWS = 3000;
  private static final Catalog CATALOG = Catalog.of(Metric.L2, ROWS, IdType.INT64);
  private static final float[] QUERY = Catalog.queries(1)[0];
  private static final SearchOptions DEFAULTS = SearchOptions.defaults();
  private static final SearchOptions EXACT = DEFAULTS.exhaustive();

  private static VectorIndex index;

  @BeforeAll
  static void build(@TempDir Path folder) {
    index = VectorIndex.open(CATALOG.build(folder, DeltaKind.FLOAT32, 40, 3));
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @ParameterizedTest
  @CsvSource({"kind, 3, 1", "kind, 20, 4", "size, 7, 150", "sold, 4, 2", "day, 15, 30"})
  void groupsAreThoseOfBruteForceAndNullsAreOne(String attribute, int k, int each) {
    int column = Catalog.SCHEMA.indexOf(attribute);
    SearchOptions options = EXACT.groupBy(attribute, each).filter(Filter.longIds(id -> id % 3 > 0));
    for (float[] query : Catalog.queries(4)) {
      assertThat(rowsOfGroups(index.search(query, k, options)))
          .isEqualTo(
              trueGroups(CATALOG, query, row -> Catalog.attributes(row)[column], row -> row % 3 > 0)
                  .stream()
                  .limit(k)
                  .map(rows -> rows.stream().limit(each).toList())
                  .toList());
    }
  }

  @Test
  void groupsInARangeHoldNoRowBeyondIt() {
    float distance = index.search(QUERY, 25, EXACT).distance(24);
    List<Integer> inRange = CATALOG.nearest(QUERY, 25, row -> true);
    Hits hits = index.searchWithin(QUERY, distance, 100, EXACT.groupBy("size", 25));
    assertThat(rowsOfGroups(hits))
        .isEqualTo(
            trueGroups(CATALOG, QUERY, row -> Catalog.attributes(row)[1], inRange::contains));
    assertThat(hits.attributes(0)).containsOnlyKeys("size");
  }

  @Test
  void documentsAreFoundAtTheIndexsRecallThoughOneHasHalfTheRows(@TempDir Path folder) {
    int rows = 12_000;
    IntFunction<Object> document = row -> row < rows / 2 ? 0L : (long) row / 15;
    float[][] centres = Corpus.topical(rows / 15, Catalog.DIM, 3);
    RowBatch batch = new RowBatch(Catalog.DIM, rows);
    AttributeSchema schema = new AttributeSchema(List.of("doc"), List.of(AttributeType.INTEGER));
    float[][] vectors = new float[rows][];
    Random random = new Random(4);
    for (int row = 0; row < rows; row++) {
      vectors[row] = centres[((Long) document.apply(row)).intValue()].clone();
      for (int i = 0; i < Catalog.DIM; i++) {
        vectors[row][i] += (float) random.nextGaussian() / 4;
      }
      batch.add(Ids.of(row), vectors[row], schema.encode(new Object[] {document.apply(row)}));
    }
    CodecSettings settings = CodecSettings.of(Metric.L2, Catalog.DIM);
    LocalBuild.build(new LocalStorage(folder), settings, 100, 2, IdType.INT64, schema, batch, 1);
    Catalog chunks = new Catalog(new Corpus(Metric.L2, vectors), IdType.INT64);
    float[][] queries = Catalog.queries(20);
    queries[0] = centres[0];
    int found = 0;
    try (VectorIndex documents = VectorIndex.open(folder)) {
      List<Hits> results = documents.searchBatch(queries, 10, DEFAULTS.groupBy("doc", 3));
      for (int query = 0; query < queries.length; query++) {
        List<Integer> truth =
            trueGroups(chunks, queries[query], document, row -> true).stream()
                .limit(10)
                .flatMap(group -> group.stream().limit(3))
                .toList();
        assertThat(results.get(query).groups()).hasSize(10).allMatch(group -> group.size() == 3);
        found += (int) chunks.rows(results.get(query)).stream().filter(truth::contains).count();
      }
    }
    assertThat(found / (30.0 * queries.length)).isGreaterThan(0.95);
  }

  @ParameterizedTest
  @EnumSource(IdType.class)
  void pagesOfAPoorSearchHoldEveryRowOnceAcrossAReload(IdType type, @TempDir Path folder) {
    Catalog catalog = Catalog.of(Metric.L2, 1500, type);
    SearchOptions poor = DEFAULTS.probes(1).refine(1);
    try (VectorIndex paged = VectorIndex.open(catalog.build(folder, DeltaKind.INT8, 30, 2))) {
      Hits page = paged.search(QUERY, 70, poor);
      List<Integer> seen = new ArrayList<>(catalog.rows(page));
      List<Integer> gone = List.copyOf(seen.subList(0, 20));
      catalog.delete(folder, gone::contains);
      assertThat(paged.reload()).isTrue();
      while (page.size() == 70) {
        page = paged.search(QUERY, 70, poor.after(page.cursor()));
        seen.addAll(catalog.rows(page));
      }
      assertThat(seen).hasSize(1500).doesNotHaveDuplicates();
    }
  }

  @Test
  void exactPagesAreSlicesOfTheTruthInARangeAndInGroupsToo() {
    Hits first = index.search(QUERY, 10, EXACT);
    List<Integer> truth = CATALOG.nearest(QUERY, 20, row -> true);
    Hits second = index.search(QUERY, 10, EXACT.after(first.cursor()));
    assertThat(CATALOG.rows(second)).isEqualTo(truth.subList(10, 20));
    assertThat(
            CATALOG.rows(
                index.searchWithin(QUERY, second.distance(3), 10, EXACT.after(first.cursor()))))
        .isEqualTo(truth.subList(10, 14));

    SearchOptions grouped = EXACT.groupBy("kind", 2);
    Hits page = index.search(QUERY, 3, grouped);
    List<List<Integer>> groups = new ArrayList<>();
    while (page.size() > 0) {
      groups.addAll(rowsOfGroups(page));
      page = index.search(QUERY, 3, grouped.after(page.cursor()));
    }
    assertThat(groups).hasSize(8).isEqualTo(rowsOfGroups(index.search(QUERY, 100, grouped)));
  }

  @Test
  void aCursorThatIsCutOrOfAnotherGroupingIsRefused() {
    String cursor = index.search(QUERY, 10).cursor();
    for (int length = 0; length < cursor.length(); length++) {
      String cut = cursor.substring(0, length);
      assertThatThrownBy(() -> DEFAULTS.after(cut)).hasMessageContaining("cut short or changed");
    }
    assertThatThrownBy(() -> index.search(QUERY, 3, DEFAULTS.groupBy("kind", 1).after(cursor)))
        .hasMessageContaining("grouped otherwise");
  }

  @Test
  void hitsHoldTheChosenAttributesInOrderAndTheirVectors() {
    SearchOptions options = DEFAULTS.withAttributes(List.of("DAY", "kind")).withVectors();
    Hits hits = index.searchBatch(new float[][] {QUERY}, 5, options).get(0);
    Hits merged = Hits.merge(List.of(hits, hits), 5);
    for (int i = 0; i < 5; i++) {
      int row = (int) merged.longId(i);
      assertThat(merged.attributes(i).keySet()).containsExactly("day", "kind");
      assertThat(merged.attributes(i).values())
          .containsExactly(Catalog.attributes(row)[4], Catalog.attributes(row)[0]);
      assertThat(merged.vector(i)).isEqualTo(CATALOG.corpus().rows()[row]);
    }
  }

  @Test
  void rowsAreFetchedInTheOrderOfTheirIdsAndOnlyIfTheyPassTheFilter() {
    List<String> ids = List.of("9", "x", "4", "3000", "9", "7");
    Hits rows = index.fetch(ids, DEFAULTS.withAttributes().withVectors());
    assertThat(CATALOG.rows(rows)).containsExactly(9, 4, 7);
    assertThat(rows.attributes(1).values()).containsExactly(Catalog.attributes(4));
    assertThat(rows.vector(2)).isEqualTo(CATALOG.corpus().rows()[7]);
    SearchOptions odd = DEFAULTS.filter(Filter.longIds(id -> id % 2 == 1));
    assertThat(CATALOG.rows(index.fetch(ids, odd))).containsExactly(9, 7);
    assertThat(index.fetch(List.of(), odd).size()).isZero();
  }

  @Test
  void anAttributeThatIsMissingOrCannotGroupIsNamed() {
    for (SearchOptions options :
        Arrays.asList(DEFAULTS.withAttributes(List.of("knd")), DEFAULTS.groupBy("knd", 1))) {
      assertThatThrownBy(() -> index.search(QUERY, 3, options))
          .isInstanceOf(BadInputException.class)
          .hasMessageContainingAll("\"knd\"", "kind, size");
    }
    assertThatThrownBy(() -> index.search(QUERY, 3, DEFAULTS.groupBy("tags", 1)))
        .hasMessageContaining("\"tags\", which holds lists");
    assertThatThrownBy(() -> index.search(QUERY, 3, DEFAULTS.groupBy("price", 1)))
        .hasMessageContaining("\"price\", which holds floats");
  }

  private static List<List<Integer>> rowsOfGroups(Hits hits) {
    return hits.groups().stream().map(CATALOG::rows).toList();
  }

  private static List<List<Integer>> trueGroups(
      Catalog catalog, float[] query, IntFunction<Object> value, IntPredicate passes) {
    Map<Object, List<Integer>> groups = new LinkedHashMap<>();
    for (int row : catalog.nearest(query, Integer.MAX_VALUE, passes)) {
      groups.computeIfAbsent(value.apply(row), unused -> new ArrayList<>()).add(row);
    }
    return List.copyOf(groups.values());
  }
}
