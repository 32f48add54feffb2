package io.shardwright.bench;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Times searches that each make a filter of their own. Arguments: an index, a folder with {@code
 * query.fbin}, and the cases, each a file there with a line for each query: a tenant, the first and
 * the end second, and a language. Prints what {@link FilteredQueries} does.
 */
public final class NewFilters {
  private static final int K = 10;
  private static final int[] RECALL_PERCENTS = {0, 70, 80, 85, 90, 93, 95, 97, 99};
  private static final double WARM_UP_SECONDS = 0.6;
  private static final double SECONDS = 0.1;

  /** Null asks nothing. */
  record Request(
      @Nullable String tenant,
      @Nullable Instant from,
      @Nullable Instant end,
      @Nullable String language) {
    static Request parse(String line) {
      String[] cells = line.split(" ", -1);
      return new Request(orNull(cells[0]), second(cells[1]), second(cells[2]), orNull(cells[3]));
    }

    private static @Nullable String orNull(String cell) {
      return cell.equals("-") ? null : cell;
    }

    private static @Nullable Instant second(String cell) {
      return cell.equals("-") ? null : Instant.ofEpochSecond(Long.parseLong(cell));
    }

    @Nullable Filter newFilter() {
      if (from == null || end == null) {
        return tenant == null ? null : Filter.equal("tenant", tenant);
      }
      Filter range = Filter.atLeast("created", from).and(Filter.lessThan("created", end));
      return language == null ? range : range.and(Filter.equal("language", language));
    }
  }

  private NewFilters() {}

  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[1]);
    float[][] queries = queries(folder);
    try (VectorIndex index = VectorIndex.open(Path.of(arguments[0]))) {
      index.warmUp();
      SearchOptions usual = SearchOptions.defaults();
      for (boolean isWarm : new boolean[] {false, true}) {
        for (String name : Arrays.copyOfRange(arguments, 2, arguments.length)) {
          List<Request> requests = requests(folder, name);
          if (!isWarm) {
            Timing.fastest(WARM_UP_SECONDS, () -> search(index, queries, requests, usual));
            continue;
          }
          for (int percent : RECALL_PERCENTS) {
            SearchOptions options = percent == 0 ? usual : usual.recall(percent / 100.0);
            time(name + "\tnew\t" + percent, index, queries, requests, options);
          }
          if (name.equals("tenant")) {
            time(
                name + "\tall-codes\t0", index, queries, requests, usual.probes(Integer.MAX_VALUE));
          }
        }
      }
    }
  }

  static float[][] queries(Path folder) throws IOException {
    try (VectorFile file = VectorFile.open(folder.resolve("query.fbin"))) {
      return file.readAll();
    }
  }

  static List<Request> requests(Path folder, String name) throws IOException {
    return Files.readAllLines(folder.resolve(name + ".txt")).stream().map(Request::parse).toList();
  }

  private static void time(
      String label,
      VectorIndex index,
      float[][] queries,
      List<Request> requests,
      SearchOptions options) {
    double seconds = Timing.fastest(SECONDS, () -> search(index, queries, requests, options));
    Timing.printRow(
        label,
        seconds / queries.length,
        FilteredQueries.ids(search(index, queries, requests, options)));
  }

  private static List<Hits> search(
      VectorIndex index, float[][] queries, List<Request> requests, SearchOptions options) {
    List<Hits> all = new ArrayList<>(queries.length);
    for (int i = 0; i < queries.length; i++) {
      Filter filter = requests.get(i).newFilter();
      all.add(index.search(queries[i], K, filter == null ? options : options.filter(filter)));
    }
    return all;
  }
}
