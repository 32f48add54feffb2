package io.shardwright.bench;

import io.shardwright.bench.NewFilters.Request;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.Filter;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * Measures what prepared filters cost a service: their memory off the heap, and the first search
 * after a commit of one row. Arguments: an index that it may change, and the folder of {@link
 * NewFilters}.
 */
public final class PreparedFilters {
  private static final int FILTERS = 100;
  private static final int COMMITS = 5;

  private PreparedFilters() {}

  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    float[] query = NewFilters.queries(Path.of(arguments[1]))[0];
    List<Request> requests = NewFilters.requests(Path.of(arguments[1]), "range");
    try (VectorIndex index = VectorIndex.open(folder)) {
      index.search(query, 10);
      long before = directBytes();
      List<Filter> kept = new ArrayList<>();
      double[] preparing = new double[FILTERS];
      for (int i = 0; i < FILTERS; i++) {
        long start = System.nanoTime();
        kept.add(index.prepare(Objects.requireNonNull(requests.get(i).newFilter())));
        preparing[i] = (System.nanoTime() - start) / 1e6;
      }
      long grown = directBytes() - before;

      SearchOptions options = SearchOptions.defaults().filter(kept.get(FILTERS - 1));
      Timing.fastest(0.5, () -> index.search(query, 10, options));
      double[] searching = new double[COMMITS];
      for (int i = 0; i < COMMITS; i++) {
        IndexFolder.at(folder).extend(List.of(VectorRow.of(Integer.toString(i), query)), List.of());
        index.reload();
        index.search(query, 10);
        long start = System.nanoTime();
        index.search(query, 10, options);
        searching[i] = (System.nanoTime() - start) / 1e6;
      }
      Timing.printRow(
          "Preparing, ms", "First search after a commit, ms", "MB off the heap for " + FILTERS);
      Timing.printRow(median(preparing), median(searching), grown / 1_000_000);
    }
  }

  private static double median(double[] values) {
    Arrays.sort(values);
    return Math.round(10 * values[values.length / 2]) / 10.0;
  }

  private static long directBytes() {
    return ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
        .filter(pool -> pool.getName().equals("direct"))
        .mapToLong(BufferPoolMXBean::getMemoryUsed)
        .sum();
  }
}
