package io.shardwright.loader;

import static io.shardwright.loader.Events.ROWS;
import static io.shardwright.loader.Events.TENANT;
import static io.shardwright.loader.Events.VALUES;
import static io.shardwright.loader.Events.VECTORS;
import static io.shardwright.loader.Events.passing;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.SearchCancelledException;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.internal.search.CopiedBytes;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What prepared filters keep, for how long, and what a new version costs them. */
class PreparedFilterTest {
  @TempDir Path folder;

  private VectorIndex index;

  @BeforeEach
  void open() {
    index = VectorIndex.open(Events.build(folder));
  }

  @AfterEach
  void close() {
    index.close();
  }

  /** One row in 4 has its codes copied, one in 40 its vector, and one in 1,000 nothing. */
  @ParameterizedTest
  @ValueSource(ints = {4, 40, 1000})
  void aCommitTestsOnlyItsNewRowsAndARollbackThoseThatItRevives(int oneIn) {
    IndexFolder writer = IndexFolder.at(folder);
    writer.delete(List.of(0L));
    index.reload();
    AtomicInteger asked = new AtomicInteger();
    Filter filter =
        index.prepare(Filter.longIds(id -> asked.incrementAndGet() > 0 && id % oneIn == 0));
    assertThat(asked).hasValue(ROWS - 1);

    writer.extend(List.of(Events.row(ROWS)), List.of(1000L, 2000L));
    index.reload();
    assertThat(search(filter).statistics().rowsTested()).isOne();
    assertThat(asked).hasValue(ROWS);
    assertThat(passing(index, filter))
        .isEqualTo(
            rowsWhere(ROWS + 1, row -> row % oneIn == 0 && !List.of(0, 1000, 2000).contains(row)));

    writer.rollback(1);
    index.reload();
    assertThat(passing(index, filter)).isEqualTo(rowsWhere(ROWS, row -> row % oneIn == 0));
  }

  @Test
  void copiesAreFreedAtOnceByReleaseByCompactionAndByClosing() {
    long before = CopiedBytes.held();
    Filter codes = index.prepare(Filter.lessThan("tenant", 60));
    long ofCodes = CopiedBytes.held() - before;
    Filter vectors = index.prepare(Filter.lessThan("tenant", 6));
    assertThat(ofCodes).isPositive().isLessThan(CopiedBytes.held() - before);

    long direct = CopiedBytes.direct();
    long held = CopiedBytes.held();
    vectors.release();
    assertThat(CopiedBytes.held()).isEqualTo(before + ofCodes);
    if (CopiedBytes.areDirectBuffers()) {
      assertThat(direct - CopiedBytes.direct()).isGreaterThanOrEqualTo(held - CopiedBytes.held());
    }
    assertThat(passing(index, vectors)).isEqualTo(tenantsBelow(6));

    IndexFolder.at(folder).compact(1);
    index.reload();
    assertThat(CopiedBytes.held()).isEqualTo(before);
    assertThat(passing(index, codes)).isEqualTo(tenantsBelow(60));
    assertThat(CopiedBytes.held()).isGreaterThan(before);
    index.close();
    assertThat(CopiedBytes.held()).isEqualTo(before);
  }

  @Test
  void theBudgetEvictsTheFilterUnusedLongestWhichStillFindsItsRows() {
    long before = CopiedBytes.held();
    Filter unused = index.prepare(Filter.lessThan("tenant", 60));
    long each = CopiedBytes.held() - before;
    CopiedBytes.limitTo(
        before + 3 * each,
        () -> {
          Filter used = index.prepare(Filter.lessThan("tenant", 60));
          List<Filter> kept = new ArrayList<>();
          for (int i = 0; i < 20; i++) {
            search(used);
            kept.add(index.prepare(Filter.lessThan("tenant", 60)));
            assertThat(CopiedBytes.held()).isLessThanOrEqualTo(before + 3 * each);
          }
          long held = CopiedBytes.held();
          unused.release();
          assertThat(CopiedBytes.held()).isEqualTo(held);
          used.release();
          assertThat(CopiedBytes.held()).isEqualTo(held - each);
          assertThat(passing(index, unused))
              .isEqualTo(tenantsBelow(60))
              .isEqualTo(passing(index, kept.get(0)));
        });
  }

  @Test
  void searchesThatAreUnderWaySurviveTheReleaseOfTheirCopies() {
    for (int i = 0; i < 30; i++) {
      int tenants = i % 2 == 0 ? 60 : 6;
      Filter filter = index.prepare(Filter.lessThan("tenant", tenants));
      CompletableFuture<List<Integer>> found =
          CompletableFuture.supplyAsync(() -> passing(index, filter));
      search(filter);
      filter.release();
      assertThat(found.join()).isEqualTo(tenantsBelow(tenants));
    }
  }

  @Test
  void cancelledSearchesStopAndStillPrepareANewVersionBetweenThem() {
    AtomicBoolean wasAsked = new AtomicBoolean();
    Filter filter =
        index.prepare(
            Filter.longIds(
                id -> {
                  wasAsked.set(true);
                  return id % 2 == 0;
                }));
    IndexFolder.at(folder).compact(3);
    index.reload();
    SearchOptions options = SearchOptions.defaults().filter(filter).cancelWhen(wasAsked::get);
    for (int shard = 0; shard < 3; shard++) {
      wasAsked.set(false);
      assertThatThrownBy(() -> index.search(VECTORS[0], 10, options))
          .isInstanceOf(SearchCancelledException.class);
    }
    wasAsked.set(false);
    assertThat(index.search(VECTORS[0], 10, options).size()).isEqualTo(10);
  }

  private Hits search(Filter filter) {
    return index.search(VECTORS[0], 10, SearchOptions.defaults().filter(filter));
  }

  private static List<Integer> tenantsBelow(int end) {
    return rowsWhere(ROWS, row -> VALUES[row][TENANT] instanceof Long tenant && tenant < end);
  }

  private static List<Integer> rowsWhere(int rows, IntPredicate test) {
    return IntStream.range(0, rows).filter(test).boxed().toList();
  }
}
