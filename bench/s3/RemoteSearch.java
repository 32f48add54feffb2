import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.Residency;
import io.shardwright.loader.Hits;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.s3.S3Store;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Searches an index on S3 on request. Arguments: its URI, the same index as a local folder, and an
 * .fbin file of queries. Each line of input gets a line in answer:
 *
 * <pre>
 * open        opens it anew, with an empty cache
 * search N    seconds, and the ids
 * warm        seconds a query: cached ranges, local by lists, cached whole, local
 * </pre>
 */
public final class RemoteSearch {
  private static final int K = 10;
  private static final long TIMING_NANOS = 3_000_000_000L;
  private static final OpenOptions ON_DEMAND = OpenOptions.defaults().resident(Residency.NONE);

  private RemoteSearch() {}

  public static void main(String[] arguments) throws IOException {
    String uri = arguments[0];
    float[][] queries = read(Path.of(arguments[2]));
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    VectorIndex index = VectorIndex.open(S3Store.open(uri), ON_DEMAND);
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      StringBuilder answer = new StringBuilder();
      if (line.equals("open")) {
        index.close();
        long began = System.nanoTime();
        index = VectorIndex.open(S3Store.open(uri), ON_DEMAND);
        answer.append((System.nanoTime() - began) / 1e9);
      } else if (line.equals("warm")) {
        answer.append(warm(index, uri, Path.of(arguments[1]), queries));
      } else {
        long began = System.nanoTime();
        Hits hits = index.search(queries[Integer.parseInt(line.split(" ", -1)[1])], K);
        answer.append((System.nanoTime() - began) / 1e9);
        for (int i = 0; i < hits.size(); i++) {
          answer.append(' ').append(hits.longId(i));
        }
      }
      System.out.println(answer);
    }
    index.close();
  }

  /** The four take turns, and each gives its best round. */
  private static String warm(VectorIndex ranges, String uri, Path folder, float[][] queries) {
    try (VectorIndex whole = VectorIndex.open(S3Store.open(uri), OpenOptions.defaults());
        VectorIndex local = VectorIndex.open(folder);
        VectorIndex byLists =
            VectorIndex.open(folder, OpenOptions.defaults().resident(Residency.SCAN_TIER))) {
      local.warmUp();
      whole.warmUp();
      VectorIndex[] all = {ranges, byLists, whole, local};
      Arrays.stream(queries).forEach(query -> ranges.search(query, K));
      double[] least = new double[all.length];
      Arrays.fill(least, Double.POSITIVE_INFINITY);
      for (long start = System.nanoTime(); System.nanoTime() - start < TIMING_NANOS; ) {
        for (int i = 0; i < all.length; i++) {
          long began = System.nanoTime();
          for (float[] query : queries) {
            all[i].search(query, K);
          }
          least[i] = Math.min(least[i], (System.nanoTime() - began) / 1e9 / queries.length);
        }
      }
      return least[0] + " " + least[1] + " " + least[2] + " " + least[3];
    }
  }

  private static float[][] read(Path file) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    float[][] rows = new float[bytes.getInt()][bytes.getInt()];
    var values = bytes.asFloatBuffer();
    Arrays.stream(rows).forEach(values::get);
    return rows;
  }
}
