package io.shardwright.loader;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexReadException;
import io.shardwright.format.Metric;
import io.shardwright.format.ObjectStore.StoredObject;
import io.shardwright.format.Residency;
import io.shardwright.format.SearchTimeoutException;
import io.shardwright.format.StoreException;
import io.shardwright.format.internal.settings.DeltaKind;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A remote index must answer as the same folder does when it is opened from the disk. */
@Timeout(120)
class RangeCacheTest {
  private static final int DIM = 128;
  private static final long SMALL = 1_000_000;
  private static final SearchOptions FEW = SearchOptions.defaults().probes(3).refine(20);
  private static final float[][] QUERIES = Corpus.topical(120, DIM, 2);

  /** About 4 MB. */
  @TempDir static Path folder;

  private static List<String> expected;

  @TempDir Path cache;

  @BeforeAll
  static void build() {
    Corpus corpus = new Corpus(Metric.L2, Corpus.topical(24_000, DIM, 1));
    try (VectorIndex local = corpus.index(folder, DeltaKind.INT8, 200, 3)) {
      expected = answers(local, QUERIES.length);
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void manyThreadsGetTheRightHitsFromACacheThatStaysWithinItsSize() throws Exception {
    FolderStore store = new FolderStore(folder);
    OpenOptions options = OpenOptions.defaults().cache(cache).cacheSize(SMALL);
    try (VectorIndex index = VectorIndex.open(store, options);
        VectorIndex local = VectorIndex.open(folder)) {
      for (int round = 0; round < 3; round++) {
        List<CompletableFuture<List<String>>> threads = new ArrayList<>();
        for (int thread = 0; thread < 4; thread++) {
          threads.add(
              CompletableFuture.supplyAsync(
                  () -> answers(index, QUERIES.length), task -> new Thread(task).start()));
        }
        threads.forEach(thread -> assertThat(thread.join()).isEqualTo(expected));
        assertThat(diskBytes()).isBetween(1L, SMALL);
      }
      assertThat(store.bytes.get()).isGreaterThan(10 * SMALL);

      // Each of these reads several times what the cache holds.
      SearchOptions exhaustive = SearchOptions.defaults().exhaustive();
      assertThat(index.search(QUERIES[0], 10, exhaustive))
          .hasToString(local.search(QUERIES[0], 10, exhaustive).toString());
      assertThat(index.searchBatch(QUERIES, 10, FEW)).map(Hits::toString).isEqualTo(expected);
      assertThat(diskBytes()).isBetween(1L, SMALL);
    }
    assertThat(store.isClosed).isTrue();
  }

  @Test
  void aStepThatCanNeverFitIsRefusedAtOnce() {
    try (VectorIndex index =
        VectorIndex.open(new FolderStore(folder), OpenOptions.defaults().cacheSize(SMALL))) {
      assertThatThrownBy(() -> index.search(QUERIES[0], 20_000))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("Raise its size");
      assertThat(answers(index, 5)).isEqualTo(expected.subList(0, 5));
    }
  }

  @Test
  void theNextProcessFetchesOnlyWhatIsMissingOrDamaged() throws IOException {
    assertThat(bytesOfSearches()).isGreaterThan(100_000);
    assertThat(bytesOfSearches()).isZero();

    for (Path copy : copies()) {
      try (RandomAccessFile file = new RandomAccessFile(copy.toFile(), "rw")) {
        for (long at = 100; at < file.length() - 4096; at += 1000) {
          file.seek(at);
          file.writeLong(-1);
        }
      }
    }
    assertThat(bytesOfSearches()).isGreaterThan(100_000);
    assertThat(bytesOfSearches()).isZero();
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void whatAnotherIndexLeftMakesRoom(@TempDir Path other) throws Exception {
    Path note = Files.writeString(cache.resolve("notes.ranges"), "not ours");
    try (VectorIndex index =
        VectorIndex.open(new FolderStore(folder), OpenOptions.defaults().cache(cache))) {
      index.warmUp();
      assertThatThrownBy(
              () -> VectorIndex.open(new FolderStore(folder), OpenOptions.defaults().cache(cache)))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining("another open index");
    }
    assertThat(diskBytes()).isGreaterThan(3 * SMALL);

    new Corpus(Metric.L2, QUERIES).index(other, DeltaKind.INT8, 4, 1).close();
    OpenOptions smaller = OpenOptions.defaults().cache(cache).cacheSize(SMALL);
    try (VectorIndex index = VectorIndex.open(new FolderStore(other), smaller)) {
      assertThat(index.search(QUERIES[7], 1).longId(0)).isEqualTo(7);
      assertThat(diskBytes()).isLessThanOrEqualTo(SMALL);
    }
    assertThat(note).hasContent("not ours");
  }

  @Test
  void aVersionInSteadyUseIsFetchedWholeAndOneWithAFewQueriesIsNot() throws Exception {
    FolderStore store = new FolderStore(folder);
    long whole = store.list().stream().mapToLong(StoredObject::length).sum();
    try (VectorIndex index = VectorIndex.open(store, OpenOptions.defaults())) {
      answers(index, 1);
      Thread.sleep(300);
      assertThat(store.bytes.get()).isLessThan(whole / 4);
      answers(index, QUERIES.length);
      while (store.bytes.get() < whole - whole / 50) {
        Thread.sleep(10);
      }
      assertThat(answers(index, QUERIES.length)).isEqualTo(expected);
      assertThat(store.bytes.get()).isLessThan(whole + whole / 10);
    }
  }

  @Test
  void aResidentScanTierIsFetchedOnOpening() {
    FolderStore store = new FolderStore(folder);
    OpenOptions options = OpenOptions.defaults().resident(Residency.SCAN_TIER);
    try (VectorIndex index = VectorIndex.open(store, options)) {
      assertThat(store.bytes.getAndSet(0)).isBetween(24_000L * DIM / 8, 2 * SMALL);
      index.search(QUERIES[0], 1, SearchOptions.defaults().probes(200).refine(1));
      assertThat(store.bytes.get()).isBetween(1L, 100_000L);
    }
    assertThatThrownBy(() -> VectorIndex.open(new FolderStore(folder), options.cacheSize(SMALL)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("twice its size");
  }

  @Test
  void aDeadlineEndsTheWaitForAStore() {
    CompletableFuture<Void> answer = new CompletableFuture<>();
    AtomicBoolean isStalled = new AtomicBoolean();
    FolderStore store =
        new FolderStore(folder) {
          @Override
          public InputStream read(String name, long offset, int length) throws IOException {
            if (isStalled.get()) {
              answer.join();
            }
            return super.read(name, offset, length);
          }
        };
    try (VectorIndex index = VectorIndex.open(store, OpenOptions.defaults().cacheSize(SMALL))) {
      isStalled.set(true);
      assertThatThrownBy(() -> index.search(QUERIES[0], 10, FEW.timeout(Duration.ofMillis(200))))
          .isInstanceOf(SearchTimeoutException.class);
      answer.complete(null);
      assertThat(answers(index, 5)).isEqualTo(expected.subList(0, 5));
    }
  }

  @Test
  void aCacheFileThatIsCutUnderASearchIsFetchedAnew() throws Exception {
    assumeTrue(VectorIndex.kernels().startsWith("native"));
    try (VectorIndex index =
        VectorIndex.open(new FolderStore(folder), OpenOptions.defaults().cache(cache))) {
      answers(index, 5);
      for (Path copy : copies()) {
        Files.write(copy, new byte[0]);
      }
      assertThatThrownBy(() -> answers(index, 5)).isInstanceOf(IndexReadException.class);
      index.reload();
      assertThat(answers(index, QUERIES.length)).isEqualTo(expected);
    }
  }

  @Test
  void filtersAttributesAndTextIdsComeThroughACacheThatEvicts(@TempDir Path other) {
    SearchOptions some =
        SearchOptions.defaults()
            .filter(Filter.parse("kind = 'noun' and size < 0"))
            .withAttributes();
    try (VectorIndex local =
            VectorIndex.open(
                Catalog.of(Metric.L2, 24_000, IdType.STRING).build(other, DeltaKind.INT8, 150, 2));
        VectorIndex index =
            VectorIndex.open(new FolderStore(other), OpenOptions.defaults().cacheSize(SMALL))) {
      for (float[] query : Catalog.queries(20)) {
        Hits hits = local.search(query, 10, some);
        assertThat(index.search(query, 10, some)).usingRecursiveComparison().isEqualTo(hits);
        assertThat(index.reconstruct(hits.stringId(0)))
            .isEqualTo(local.reconstruct(hits.stringId(0)));
      }
    }
  }

  @Test
  void everyGoldenIndexIsSearchedFromAStore() throws IOException {
    SearchOptions lists = SearchOptions.defaults().probes(4).refine(30).withAttributes();
    try (Stream<Path> all = Files.list(Path.of("src/test/resources/golden"))) {
      List<Path> goldens = all.filter(Files::isDirectory).toList();
      assertThat(goldens).hasSizeGreaterThan(20);
      for (Path golden : goldens) {
        try (VectorIndex local = VectorIndex.open(golden);
            Inspection rows = local.inspect();
            VectorIndex index =
                VectorIndex.open(
                    new FolderStore(golden), OpenOptions.defaults().resident(Residency.NONE))) {
          int list =
              IntStream.range(0, local.lists())
                  .filter(i -> rows.listSizes()[i] > 0)
                  .max()
                  .orElseThrow();
          float[] query = rows.vectors(list).get(0);
          assertThat(index.search(query, 10, lists))
              .as(golden.toString())
              .usingRecursiveComparison()
              .isEqualTo(local.search(query, 10, lists));
        }
      }
    }
  }

  private static List<String> answers(VectorIndex index, int queries) {
    return IntStream.range(0, queries)
        .mapToObj(query -> index.search(QUERIES[query], 10, FEW).toString())
        .toList();
  }

  /** Opens the index on the lasting cache, checks some searches, and says what they fetched. */
  private long bytesOfSearches() {
    FolderStore store = new FolderStore(folder);
    OpenOptions options = OpenOptions.defaults().cache(cache).resident(Residency.NONE);
    try (VectorIndex index = VectorIndex.open(store, options)) {
      store.bytes.set(0);
      assertThat(answers(index, 10)).isEqualTo(expected.subList(0, 10));
      return store.bytes.get();
    }
  }

  private List<Path> copies() throws IOException {
    try (Stream<Path> files = Files.list(cache)) {
      return files.filter(file -> file.getFileName().toString().startsWith("shard-")).toList();
    }
  }

  /** As the file system counts it. */
  private long diskBytes() throws IOException {
    Process du = new ProcessBuilder("du", "-s", "-B1", cache.toString()).start();
    return Long.parseLong(new String(du.getInputStream().readAllBytes(), UTF_8).split("\\s", 2)[0]);
  }
}
