package io.shardwright.bench;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Times queries on an index whose files have just left the page cache, on Linux. For each it prints
 * a line: seconds, bytes read, bytes needed, seconds when warm, and ids. It needs only the JDK, as
 * it is compiled beside peers too.
 */
public final class ColdQueries {
  private static final long WARM_UP_NANOS = 1_500_000_000L;

  /** Code that only a cold query runs must be compiled too, so these many are not reported. */
  private static final int COLD_WARM_UPS = 5;

  /** An open index. */
  public interface Opened {
    long[] search(float[] query) throws IOException;

    void close() throws IOException;
  }

  private ColdQueries() {}

  /** Opens the index anew for each query, as mapped pages can't be dropped. */
  public static void run(Path folder, Path queryFile, Callable<Opened> opening) throws Exception {
    float[][] queries;
    try (InputStream in = Files.newInputStream(queryFile)) {
      queries = SearchProtocol.readRows(in);
    }
    double[] warm = warmSeconds(opening.call(), queries);
    for (int i = -COLD_WARM_UPS; i < queries.length; i++) {
      float[] query = queries[Math.floorMod(i, queries.length)];
      evict(folder);
      Opened index = opening.call();
      long bytes = readBytes();
      long began = System.nanoTime();
      long[] ids = index.search(query);
      double seconds = (System.nanoTime() - began) / 1e9;
      bytes = readBytes() - bytes;
      long needed = touchedBytes(folder, index, query);
      index.close();
      if (i >= 0) {
        String found = Arrays.stream(ids).mapToObj(Long::toString).collect(Collectors.joining(" "));
        System.out.println(seconds + " " + bytes + " " + needed + " " + warm[i] + " " + found);
      }
    }
  }

  /** The least that each query takes, in rounds over them all. Closes the index. */
  private static double[] warmSeconds(Opened index, float[][] queries) throws IOException {
    double[] least = new double[queries.length];
    Arrays.fill(least, Double.POSITIVE_INFINITY);
    for (float[] query : queries) {
      index.search(query);
    }
    for (long start = System.nanoTime(); System.nanoTime() - start < WARM_UP_NANOS; ) {
      for (int i = 0; i < queries.length; i++) {
        long began = System.nanoTime();
        index.search(queries[i]);
        least[i] = Math.min(least[i], (System.nanoTime() - began) / 1e9);
      }
    }
    index.close();
    return least;
  }

  private static void evict(Path folder) throws IOException, InterruptedException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        new ProcessBuilder("dd", "if=" + file, "iflag=nocache", "count=0").start().waitFor();
      }
    }
  }

  private static long readBytes() throws IOException {
    return Files.readAllLines(Path.of("/proc/thread-self/io")).stream()
        .filter(line -> line.startsWith("read_bytes:"))
        .mapToLong(ColdQueries::secondWord)
        .sum();
  }

  /** The pages of the index that the processor marks as used when the query runs again. */
  private static long touchedBytes(Path folder, Opened index, float[] query) throws IOException {
    // The first clears this process's marks. The second empties the TLB, or none would be set.
    Files.writeString(Path.of("/proc/self/clear_refs"), "1");
    Files.writeString(Path.of("/proc/self/clear_refs"), "4");
    index.search(query);
    String prefix = folder.toRealPath().toString();
    long kibibytes = 0;
    boolean isOurs = false;
    for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
      if (line.matches("[0-9a-f]+-[0-9a-f]+ .*")) {
        isOurs = line.contains(prefix);
      } else if (isOurs && line.startsWith("Referenced:")) {
        kibibytes += secondWord(line);
      }
    }
    return kibibytes << 10;
  }

  private static long secondWord(String line) {
    return Long.parseLong(line.split("\\s+", -1)[1]);
  }
}
