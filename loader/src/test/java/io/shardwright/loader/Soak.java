package io.shardwright.loader;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import java.io.IOException;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Searches on many threads while extends, compactions and vacuums make the index swap. Each version
 * writes its number into two marker rows, so a query that mixed versions would show it. For Linux.
 */
final class Soak {
  private static final int ROWS = 5000;
  private static final int VERSIONS_A_COMPACTION = 10;
  private static final long HEAP_SLACK = 2 << 20;
  private static final float[][] QUERIES = Catalog.queries(16);

  private final Path folder;
  private final int threads;
  private final int swaps;
  private final Queue<String> problems = new ConcurrentLinkedQueue<>();
  private volatile boolean isRunning;

  private record Usage(long heapBytes, long directBytes, int mappings, long fileHandles) {}

  Soak(Path folder, int threads, int swaps) {
    this.folder = folder;
    this.threads = threads;
    this.swaps = swaps;
  }

  /** Takes a new folder, the threads and the swaps. */
  public static void main(String[] args) throws Exception {
    Soak soak = new Soak(Path.of(args[0]), Integer.parseInt(args[1]), Integer.parseInt(args[2]));
    List<String> problems = soak.run();
    System.out.println(problems.isEmpty() ? "ok" : "FAILED: " + String.join("\n", problems));
    System.exit(problems.isEmpty() ? 0 : 1);
  }

  /** The lines of this process's memory map that name a file in a folder. */
  static List<String> mappingsOf(Path folder) throws IOException {
    String prefix = folder.toRealPath() + "/";
    return Files.readAllLines(Path.of("/proc/self/maps")).stream()
        .filter(line -> line.contains(prefix))
        .toList();
  }

  /** Returns what went wrong. */
  List<String> run() throws IOException, InterruptedException {
    Catalog.of(Metric.L2, ROWS, IdType.INT64).build(folder, DeltaKind.INT8, 50, 2);
    commit(2);
    OpenOptions options = OpenOptions.defaults().reloadEvery(Duration.ofMillis(2));
    try (VectorIndex index = VectorIndex.open(folder, options)) {
      Filter markers = index.prepare(Filter.longIds(id -> id >= ROWS));
      Usage first = null;
      for (int done = 0; done < swaps && problems.isEmpty(); done += VERSIONS_A_COMPACTION) {
        swapUnderLoad(index, markers);
        Usage usage = measure();
        first = first == null ? usage : first;
        System.out.printf(
            "%d swaps, %,d searches: %s%n",
            index.count(IndexCounter.RELOADS), index.count(IndexCounter.SEARCHES), usage);
        require(usage.mappings == first.mappings, "mappings grow");
        require(usage.fileHandles <= first.fileHandles + 2, "file handles grow");
        require(usage.heapBytes < first.heapBytes + HEAP_SLACK, "the heap grows");
        require(usage.directBytes < first.directBytes + HEAP_SLACK, "direct memory grows");
      }
      require(index.count(IndexCounter.SEARCHES) > swaps, "there were too few searches");
    }
    require(mappingsOf(folder).isEmpty(), "files stay mapped after the close");
    return List.copyOf(problems);
  }

  /** One cycle of versions. Each ends with the same kinds of file, so their usage compares. */
  private void swapUnderLoad(VectorIndex index, Filter markers) throws InterruptedException {
    isRunning = true;
    List<Thread> searchers = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      searchers.add(new Thread(() -> search(index, markers)));
      searchers.get(i).setUncaughtExceptionHandler((thread, e) -> problems.add(e.toString()));
      searchers.get(i).start();
    }
    try {
      for (int i = 0; i < VERSIONS_A_COMPACTION; i++) {
        long next = index.version() + 1;
        commit(next);
        while (index.version() < next && problems.isEmpty()) {
          index.reloadFailure().ifPresent(failure -> problems.add(failure.toString()));
          Thread.sleep(1);
        }
        IndexFolder.at(folder).vacuum(1, Duration.ZERO);
      }
    } finally {
      isRunning = false;
    }
    for (Thread searcher : searchers) {
      searcher.join();
    }
  }

  private void commit(long version) {
    if (version % VERSIONS_A_COMPACTION == 0) {
      IndexFolder.at(folder).compact(2);
    } else {
      IndexFolder.at(folder)
          .extend(
              IntStream.range(0, 2)
                  .mapToObj(i -> VectorRow.of(ROWS + i, QUERIES[i]).with("size", version))
                  .toList());
    }
  }

  private void search(VectorIndex index, Filter markers) {
    SearchOptions plain = SearchOptions.defaults().withAttributes();
    for (long seen = 0; isRunning; ) {
      Hits both = index.search(QUERIES[5], 10, plain.filter(markers));
      require(both.size() == 2 && isMarked(both, 0) && isMarked(both, 1), "mixed: " + both);
      require(both.version() >= seen, "the version went back");
      seen = both.version();
      List<Hits> batch = index.searchBatch(QUERIES, 10, plain);
      require(isMarked(batch.get(0), 0) && isMarked(batch.get(1), 0), "a marker is missing");
      require(batch.stream().map(Hits::version).distinct().count() == 1, "a batch is mixed");
      require(batch.stream().allMatch(hits -> hits.size() == 10), "a search came short");
    }
  }

  private static boolean isMarked(Hits hits, int i) {
    long version = hits.version();
    long lastExtend = version % VERSIONS_A_COMPACTION == 0 ? version - 1 : version;
    return hits.longId(i) >= ROWS
        && Long.valueOf(lastExtend).equals(hits.attributes(i).get("size"));
  }

  private Usage measure() throws IOException, InterruptedException {
    System.gc();
    Thread.sleep(50); // Direct buffers are freed by another thread.
    long direct =
        ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .filter(pool -> pool.getName().equals("direct"))
            .mapToLong(BufferPoolMXBean::getMemoryUsed)
            .sum();
    long heap =
        ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(pool -> pool.getCollectionUsage() != null)
            .mapToLong(pool -> pool.getCollectionUsage().getUsed())
            .sum();
    // The reloading thread maps a manifest for a moment each time that it looks.
    long mappings = mappingsOf(folder).stream().filter(line -> !line.contains("manifest-")).count();
    try (Stream<Path> handles = Files.list(Path.of("/proc/self/fd"))) {
      return new Usage(heap, direct, (int) mappings, handles.count());
    }
  }

  private void require(boolean holds, String problem) {
    if (!holds && problems.size() < 10) {
      problems.add(problem);
    }
  }
}
