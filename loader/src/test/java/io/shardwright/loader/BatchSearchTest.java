package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Searcher;
import io.shardwright.loader.internal.stopping.LinkParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BatchSearchTest {
  @ParameterizedTest
  @EnumSource(names = {"L2", "IP"})
  void queriesThatGoThroughTheListsTogetherFindWhatEachFindsAlone(
      Metric metric, @TempDir Path folder) {
    new Corpus(metric, Corpus.topical(8000, 48, 1)).index(folder, DeltaKind.INT8, 100, 3).close();
    LocalStorage storage = new LocalStorage(folder);
    Manifest head = Linking.run(storage, 8);
    SearchParameters fixed = new SearchParameters(50, 12);
    OpenIndex index = new OpenIndex(ModelFile.read(storage, head), Snapshot.open(storage, head));
    float[][] queries = Corpus.topical(200, 48, 2);
    Searcher alone = index.borrowSearcher();
    for (SearchParameters effort :
        List.of(
            new SearchParameters(30, 12),
            new SearchParameters(60, 12, 2, 40),
            fixed.withLinks(new LinkParameters(fixed, 10)))) {
      List<List<String>> found = new ArrayList<>();
      Set<Found> searchers = new HashSet<>();
      alone.searchBatch(
          queries,
          10,
          effort,
          3000,
          searcher -> {
            found.add(hitsOf(searcher));
            searchers.add(searcher);
            assertThat(searcher.rowsFollowed() > 0).isEqualTo(effort.links() != null);
          });
      assertThat(searchers).as("the searches that were under way at once").hasSizeGreaterThan(100);
      for (int i = 0; i < queries.length; i++) {
        assertThat(found.get(i))
            .hasSize(10)
            .isEqualTo(hitsOf(alone.search(queries[i], 10, effort)));
      }
    }
    index.endLease();
  }

  @ParameterizedTest
  @EnumSource(names = {"INT8", "FLOAT32"})
  void queriesThatAreNarrowedInGroupsFindWhatEachFindsAlone(DeltaKind delta, @TempDir Path folder) {
    CodecSettings narrow = CodecSettings.of(Metric.COSINE, 100).withScanDim(32).withDelta(delta);
    Corpus corpus = new Corpus(Metric.COSINE, Corpus.topical(3000, 100, 1));
    try (VectorIndex index = corpus.index(folder, narrow, 40, 2)) {
      float[][] broken = Corpus.topical(150, 100, 2);
      broken[77][5] = Float.NaN;
      assertThatThrownBy(() -> index.searchBatch(broken, 10, SearchOptions.defaults()))
          .hasMessageStartingWith("Query 77: ");
      for (int count : new int[] {150, 70, 16, 3}) {
        float[][] queries = Corpus.topical(count, 100, count);
        List<Hits> all = index.searchBatch(queries, 10, SearchOptions.defaults());
        for (int i = 0; i < count; i++) {
          assertThat(hitsOf(all.get(i)))
              .hasSize(10)
              .isEqualTo(hitsOf(index.search(queries[i], 10)));
        }
      }
    }
  }

  private static List<String> hitsOf(Hits hits) {
    return IntStream.range(0, hits.size())
        .mapToObj(hit -> hits.longId(hit) + " at " + hits.distance(hit))
        .toList();
  }

  private static List<String> hitsOf(Found searcher) {
    return IntStream.range(0, searcher.hits())
        .mapToObj(hit -> Arrays.toString(searcher.id(hit)) + " at " + searcher.distance(hit))
        .toList();
  }
}
