package io.shardwright.loader;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.shardwright.format.IndexReadException;
import io.shardwright.format.TablePrecision;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.kernels.internal.Kernels;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.stream.Stream;
import java.util.zip.Adler32;
import org.jspecify.annotations.Nullable;

/** Stands in for a service, for {@link HostTest}. It exits with 0 if all went as it should. */
final class Host {
  private static final Logger LOG = Logger.getLogger("io.shardwright");
  private static final SearchOptions ALL_LISTS = SearchOptions.defaults().probes(1000);

  /** Written so that no compiler drops an allocation or a read. */
  static volatile @Nullable Object sink;

  private Host() {}

  public static void main(String[] arguments) {
    Path path = Path.of(arguments[1]);
    try {
      switch (arguments[0]) {
        case "collector" -> searchAndAllocate(path);
        case "reload" -> reloadThroughErrors(path);
        case "faults" -> surviveFaults(path);
        case "cut" -> cutUnder(path, OpenOptions.defaults(), Host::searchAll);
        default -> crashOutsideTheIndex(path);
      }
      System.out.println("survived");
      System.exit(0);
    } catch (Throwable e) {
      e.printStackTrace();
      System.exit(2);
    }
  }

  private static void searchAndAllocate(Path goldens) throws Exception {
    List<Runnable> searches = new ArrayList<>();
    for (Path folder : list(goldens)) {
      VectorIndex index = VectorIndex.open(folder);
      float[] query = new float[index.dim()];
      query[0] = 1;
      String id = index.search(query, 1).stringId(0);
      SearchOptions plain = SearchOptions.defaults();
      searches.add(() -> index.search(query, 10));
      searches.add(() -> index.search(query, 10, plain.exhaustive().withVectors()));
      searches.add(() -> index.search(query, 10, plain.tablePrecision(TablePrecision.FLOAT32)));
      searches.add(() -> index.search(query, 10, plain.filter(Filter.denyIds(List.of(id)))));
      searches.add(
          () -> index.search(query, 1, plain.filter(index.prepare(Filter.allowIds(List.of(id))))));
      searches.add(() -> index.searchBatch(new float[][] {query, query}, 10, plain));
    }
    System.out.println("searching");
    allocateBetween(searches, 200, 100);
    System.out.println("searched with no error");
    float[] square = new float[256 * 256];
    Runnable pins =
        () -> Kernels.get().multiply(square, 256, 256, square, 256, new float[square.length]);
    Thread builder = new Thread(() -> Stream.generate(() -> pins).forEach(Runnable::run));
    builder.start();
    for (int i = 0; i < 5; i++) {
      Thread.sleep(10);
      System.gc();
    }
  }

  private static void allocateBetween(List<Runnable> searches, int threads, int rounds)
      throws Exception {
    AtomicInteger next = new AtomicInteger();
    List<Callable<Void>> tasks = new ArrayList<>();
    for (int thread = 0; thread < threads; thread++) {
      tasks.add(
          () -> {
            for (int round = 0; round < rounds; round++) {
              searches.get(next.getAndIncrement() % searches.size()).run();
              sink = new byte[100_000];
            }
            return null;
          });
    }
    for (Future<Void> done : Executors.newFixedThreadPool(threads).invokeAll(tasks)) {
      done.get();
    }
  }

  private static void reloadThroughErrors(Path folder) throws Exception {
    LOG.addHandler(
        new Handler() {
          @Override
          public void publish(LogRecord entry) {
            throw new NoClassDefFoundError("the host's logger");
          }

          @Override
          public void flush() {}

          @Override
          public void close() {}
        });
    VectorIndex index =
        VectorIndex.open(folder, OpenOptions.defaults().reloadEvery(Duration.ofMillis(5)));
    float[] query = index.reconstruct(7);
    IndexFolder.at(folder).delete(List.of("8"));
    await(() -> index.version() == 2);
    // Once a reload has failed and been described, no class is first loaded into a full heap.
    Path aside = Files.move(folder, folder.resolveSibling("aside"));
    await(() -> index.reloadFailure().isPresent());
    Files.move(aside, folder);
    await(() -> index.reloadFailure().isEmpty());
    for (long before = index.count(IndexCounter.RELOAD_FAILURES);
        index.count(IndexCounter.RELOAD_FAILURES) == before; ) {
      fillTheHeapForAMoment();
    }
    Instant afterwards = Instant.now();
    IndexFolder.at(folder).delete(List.of("7"));
    await(() -> index.version() == 3 && index.reloadFailure().isEmpty());
    await(() -> index.lastReloadCheck().isAfter(afterwards));
    require(index.search(query, 1).longId(0) != 7, "the deleted row was found");
    System.out.println("the deleted row is gone");
  }

  private static void fillTheHeapForAMoment() throws InterruptedException {
    for (int size = 1 << 16; size > 0; ) {
      try {
        Object[] more = new Object[size];
        more[0] = sink;
        sink = more;
      } catch (OutOfMemoryError full) {
        size /= 16;
      }
    }
    Thread.sleep(100);
    sink = null;
  }

  private static void surviveFaults(Path folder) throws Exception {
    OpenOptions plain = OpenOptions.defaults();
    cutUnder(folder, plain, Host::searchAll);
    cutUnder(folder, plain.version(1), index -> index.reconstruct(2999));
    cutUnder(folder, plain.reloadEvery(Duration.ofHours(1)), VectorIndex::warmUp);
    cutUnder(
        folder,
        plain,
        index -> {
          try (VectorIndex pinned = index.pin()) {
            searchAll(pinned);
          }
        });
    copyOverWhileSearching(folder);
    copyAnotherPackOver(folder);
    useTheJvmsSignals(folder.resolveSibling("own"));
  }

  /** Cuts every shard, expects a typed error of a call, and then puts the bytes back. */
  private static void cutUnder(Path folder, OpenOptions options, Consumer<VectorIndex> call)
      throws Exception {
    try (VectorIndex index = VectorIndex.open(folder, options)) {
      String expected = searchAll(index);
      Map<Path, byte[]> shards = new HashMap<>();
      for (Path file : list(folder)) {
        if (file.getFileName().toString().contains("shard")) {
          shards.put(file, Files.readAllBytes(file));
          Files.write(file, new byte[0]);
        }
      }
      for (int time = 0; time < 2; time++) {
        try {
          call.accept(index);
          require(false, "a file that was cut gave an answer");
        } catch (IndexReadException e) {
          require(e.file().startsWith(folder.toString()), e.file());
        }
      }
      await(() -> index.reloadFailure().isPresent());
      for (Map.Entry<Path, byte[]> shard : shards.entrySet()) {
        Files.write(shard.getKey(), shard.getValue());
      }
      await(() -> answers(index, expected) && index.reloadFailure().isEmpty());
    }
    await(() -> Soak.mappingsOf(folder).isEmpty());
  }

  /** As cp does: each file is cut to nothing, and written again. */
  private static void copyOverWhileSearching(Path folder) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try (VectorIndex index =
        VectorIndex.open(folder, OpenOptions.defaults().reloadEvery(Duration.ofMillis(5)))) {
      String expected = searchAll(index);
      AtomicBoolean isDone = new AtomicBoolean();
      AtomicInteger refused = new AtomicInteger();
      List<Future<?>> searchers = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        searchers.add(
            threads.submit(
                () -> {
                  while (!isDone.get()) {
                    refused.addAndGet(answers(index, expected) ? 0 : 1);
                  }
                }));
      }
      for (int round = 0; round < 5 || (refused.get() == 0 && round < 1000); round++) {
        for (Path file : list(folder)) {
          Files.write(file, Files.readAllBytes(file));
        }
        await(() -> answers(index, expected));
      }
      isDone.set(true);
      for (Future<?> searcher : searchers) {
        searcher.get();
      }
      require(refused.get() > 0, "no search met a copy");
    }
  }

  /** No search runs during the copy, so no signal is raised, and the mapping shows other bytes. */
  private static void copyAnotherPackOver(Path folder) throws Exception {
    Path served = folder.resolveSibling("served.pack");
    Path next = folder.resolveSibling("next.pack");
    VectorIndex.pack(folder, served);
    IndexFolder.at(folder).delete(List.of("7"));
    VectorIndex.pack(folder, next);
    try (VectorIndex index = VectorIndex.open(served);
        VectorIndex truth = VectorIndex.open(next)) {
      String expected = searchAll(truth);
      Files.write(served, Files.readAllBytes(next));
      require(!answers(index, expected), "other bytes went unnoticed");
      await(() -> answers(index, expected));
      require(index.version() == 2, "the old version was opened");
    }
  }

  /** The JVM learns of each of these from a signal. */
  private static void useTheJvmsSignals(Path file) throws IOException {
    ByteBuffer own = cutMapping(file);
    try {
      for (int i = 0; i < 1000; i++) {
        sink = own.get(0);
        sink = new byte[1 + i % 2][1];
      }
      require(false, "the host's own mapping was replaced");
    } catch (InternalError expected) {
      sink = null;
    }
    try {
      recurse();
    } catch (StackOverflowError expected) {
      sink = null;
    }
    for (int i = 0; i < 100_000; i++) {
      lengthOf(new int[1]);
    }
    require(lengthOf(null) == -1, "no null pointer");
  }

  private static int recurse() {
    return sink == LOG ? 0 : 1 + recurse();
  }

  @SuppressWarnings({"NullAway", "CatchingUnchecked"}) // Compiled code finds null by a fault.
  private static int lengthOf(int @Nullable [] array) {
    try {
      return array.length;
    } catch (NullPointerException expected) {
      return -1;
    }
  }

  /** The JVM can't recover from a fault in its checksum's loop. */
  private static void crashOutsideTheIndex(Path folder) throws IOException {
    try (VectorIndex index = VectorIndex.open(folder)) {
      searchAll(index);
      new Adler32().update(cutMapping(folder.resolveSibling("own")));
    }
  }

  private static ByteBuffer cutMapping(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(Files.write(file, new byte[8192]), READ, WRITE)) {
      ByteBuffer mapping = channel.map(FileChannel.MapMode.READ_ONLY, 0, 8192);
      channel.truncate(0);
      return mapping;
    }
  }

  /** Whether a search answers. A wrong answer, and any other error, ends the test. */
  private static boolean answers(VectorIndex index, String expected) {
    try {
      String found = searchAll(index);
      require(found.equals(expected), "wrong hits: " + found);
      return true;
    } catch (IndexReadException e) {
      return false;
    }
  }

  private static String searchAll(VectorIndex index) {
    float[] query = new float[index.dim()];
    Hits hits = index.search(query, 50, ALL_LISTS);
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < hits.size(); i++) {
      text.append(hits.stringId(i)).append(' ').append(hits.distance(i)).append(' ');
    }
    return text.toString();
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }

  private static void await(Callable<Boolean> condition) throws Exception {
    for (long began = System.nanoTime(); !condition.call(); Thread.sleep(2)) {
      require(System.nanoTime() - began < 60e9, "it did not happen in a minute");
    }
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }
}
