package io.shardwright.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Searches on request, so that the harness tunes and times every Java engine as it does the others.
 * A request is a line of {@code WAY single|batch PROBES REFINE QUERIES K}, and its answer a line of
 * wall seconds, CPU seconds and ids. It needs only the JDK, as it is compiled beside peers too.
 */
public final class SearchProtocol {
  private SearchProtocol() {}

  /** What the harness asks for. Each engine has its own ways, and its own meaning of probes. */
  public record Request(String way, boolean isBatch, int probes, int refine, int k) {}

  /** Turns a request into a search. This step is not timed. */
  public interface Engine {
    Search prepare(Request request, float[][] queries);
  }

  /** The timed step. It writes each query's ids into a row of {@code ids}. */
  public interface Search {
    void run(long[][] ids) throws IOException;
  }

  /** Prints a line of facts about the engine, and then answers until the input ends. */
  public static void serve(Path queryFile, String facts, Engine engine) throws IOException {
    float[][] queries;
    try (InputStream in = Files.newInputStream(queryFile)) {
      queries = readRows(in);
    }
    System.out.println(facts);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      String[] words = line.split(" ", -1);
      int[] numbers = Arrays.stream(words).skip(2).mapToInt(Integer::parseInt).toArray();
      Request request =
          new Request(words[0], words[1].equals("batch"), numbers[0], numbers[1], numbers[3]);
      Search search = engine.prepare(request, Arrays.copyOf(queries, numbers[2]));
      System.out.println(answer(search, new long[numbers[2]][request.k()]));
    }
  }

  /** Reads the content of an .fbin file. */
  public static float[][] readRows(InputStream in) throws IOException {
    ByteBuffer header = read(in, 2 * Integer.BYTES);
    float[][] rows = new float[header.getInt()][header.getInt()];
    for (float[] row : rows) {
      read(in, row.length * Float.BYTES).asFloatBuffer().get(row);
    }
    return rows;
  }

  private static ByteBuffer read(InputStream in, int bytes) throws IOException {
    return ByteBuffer.wrap(in.readNBytes(bytes)).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static String answer(Search search, long[][] ids) throws IOException {
    for (long[] row : ids) {
      Arrays.fill(row, -1);
    }
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    long cpu = threads.getCurrentThreadCpuTime();
    long wall = System.nanoTime();
    search.run(ids);
    wall = System.nanoTime() - wall;
    cpu = threads.getCurrentThreadCpuTime() - cpu;

    StringBuilder answer = new StringBuilder().append(wall / 1e9).append(' ').append(cpu / 1e9);
    for (long[] row : ids) {
      for (long id : row) {
        answer.append(' ').append(id);
      }
    }
    return answer.toString();
  }
}
