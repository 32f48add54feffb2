package io.shardwright.bench;

import io.shardwright.format.Residency;
import io.shardwright.loader.Hits;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.stream.IntStream;

/** Our side of {@link ColdQueries}. Arguments: an index, a {@link Residency} and a query file. */
public final class ColdDisk implements ColdQueries.Opened {
  private final VectorIndex index;

  private ColdDisk(VectorIndex index) {
    this.index = index;
  }

  public static void main(String[] arguments) throws Exception {
    Path folder = Path.of(arguments[0]);
    OpenOptions options = OpenOptions.defaults().resident(Residency.valueOf(arguments[1]));
    ColdQueries.run(
        folder, Path.of(arguments[2]), () -> new ColdDisk(VectorIndex.open(folder, options)));
  }

  @Override
  public long[] search(float[] query) {
    Hits hits = index.search(query, 10);
    return IntStream.range(0, hits.size()).mapToLong(hits::longId).toArray();
  }

  @Override
  public void close() {
    index.close();
  }
}
