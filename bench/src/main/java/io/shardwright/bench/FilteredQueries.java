package io.shardwright.bench;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.StringJoiner;

/**
 * Times filtered searches, one query a call. Arguments: an index, then for each case a folder with
 * {@code passes.bits} and {@code query.fbin}. Prints for each case, kind of filter and setting the
 * seconds of one query and the ids found. A setting is the recall asked for, in percent; 0 is the
 * default.
 */
public final class FilteredQueries {
  private static final int K = 10;
  private static final int[] RECALL_PERCENTS = {0, 30, 50, 70, 80, 85, 90, 95};
  private static final double WARM_UP_SECONDS = 0.2;
  private static final double SECONDS = 0.03;

  private FilteredQueries() {}

  public static void main(String[] arguments) throws IOException {
    try (VectorIndex index = VectorIndex.open(Path.of(arguments[0]))) {
      for (boolean isWarm : new boolean[] {false, true}) {
        for (String folder : Arrays.copyOfRange(arguments, 1, arguments.length)) {
          runCase(index, Path.of(folder), isWarm);
        }
      }
    }
  }

  private static void runCase(VectorIndex index, Path folder, boolean isWarm) throws IOException {
    BitSet passes = BitSet.valueOf(Files.readAllBytes(folder.resolve("passes.bits")));
    Filter plain = Filter.longIds(id -> passes.get((int) id));
    float[][] queries;
    try (VectorFile file = VectorFile.open(folder.resolve("query.fbin"))) {
      queries = file.readAll();
    }
    for (String kind : List.of("prepared", "predicate")) {
      SearchOptions usual =
          SearchOptions.defaults().filter(kind.equals("prepared") ? index.prepare(plain) : plain);
      if (!isWarm) {
        Timing.fastest(WARM_UP_SECONDS, () -> search(index, queries, usual));
        continue;
      }
      for (int percent : RECALL_PERCENTS) {
        SearchOptions options = percent == 0 ? usual : usual.recall(percent / 100.0);
        double seconds = Timing.fastest(SECONDS, () -> search(index, queries, options));
        String ids = ids(search(index, queries, options));
        Timing.printRow(folder.getFileName(), kind, percent, seconds / queries.length, ids);
      }
    }
  }

  private static List<Hits> search(VectorIndex index, float[][] queries, SearchOptions options) {
    List<Hits> all = new ArrayList<>(queries.length);
    for (float[] query : queries) {
      all.add(index.search(query, K, options));
    }
    return all;
  }

  static String ids(List<Hits> all) {
    StringJoiner ids = new StringJoiner(" ");
    for (Hits hits : all) {
      for (int i = 0; i < K; i++) {
        ids.add(i < hits.size() ? hits.stringId(i) : "-1");
      }
    }
    return ids.toString();
  }
}
