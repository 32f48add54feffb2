package io.shardwright.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.IndexVersion;
import io.shardwright.format.update.UpdateResult;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;

/** A pipeline's every job in turn, on a folder of any file system, checked against a map. */
public final class Nights {
  private static final int DIM = 16;

  private final Map<Long, float[]> expected = new TreeMap<>();
  private final Path copy;

  /** {@code copy} is where the index is pulled to, to be searched. */
  public Nights(Path copy) {
    this.copy = copy;
  }

  /** Runs the jobs in {@code parent}/index and {@code parent}/other. */
  public void runIn(String parent) {
    String path = parent + "/index";
    IndexFolder index = Shardwright.folder(TestSpark.session(), path);
    Shardwright.build(rows(0, 600, 1)).option("lists", 8).option("shards", 3).writeTo(path);
    UpdateResult extended =
        Shardwright.extend(rows(550, 700, 2))
            .deletes(ids(0, 20))
            .option("shards", 2)
            .option("job-id", "night")
            .writeTo(path);
    assertThat(List.of(extended.rowsAdded(), extended.rowsReplaced(), extended.rowsDeleted()))
        .containsExactly(150L, 50L, 20L);
    assertThat(Shardwright.delete(ids(680, 720)).from(path).rowsDeleted()).isEqualTo(20);
    assertIn(index);

    Shardwright.build(rows(1000, 1100, 3)).option("model-from", path).writeTo(parent + "/other");
    index.merge(List.of(Shardwright.folder(TestSpark.session(), parent + "/other")));
    assertThat(index.compact(3).version()).isEqualTo(5);
    assertIn(index);

    index.delete(List.of(30, 31));
    index.rollback(5);
    assertThat(index.vacuum(1, Duration.ZERO).versions()).hasSize(6);
    assertThat(
            Shardwright.extend(TestVectors.frame(new float[1][DIM]))
                .option("job-id", "night")
                .writeTo(path)
                .wasAlreadyCommitted())
        .isTrue();
    assertThat(index.history()).map(IndexVersion::operation).containsExactly("rollback");
    assertIn(index);
  }

  /** Rows with the ids from {@code from} up to {@code to}, which the index should now hold. */
  public Dataset<Row> rows(int from, int to, long seed) {
    float[][] vectors = TestVectors.clustered(to - from, DIM, seed);
    List<Row> rows = new ArrayList<>();
    for (int id = from; id < to; id++) {
      expected.put((long) id, vectors[id - from]);
      rows.add(RowFactory.create((long) id, vectors[id - from]));
    }
    return TestVectors.frame(rows, 2);
  }

  /** Small builds keep float32 deltas, so every row must come back bit for bit. */
  public void assertIn(IndexFolder index) {
    index.pullTo(copy);
    Storage storage = new LocalStorage(copy);
    Manifest head = new Repository(storage).head();
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
    try (VectorIndex pulled = VectorIndex.open(copy)) {
      assertThat(pulled.rows()).isEqualTo(expected.size());
      expected.forEach(
          (id, vector) -> {
            assertThat(pulled.reconstruct(id)).isEqualTo(vector);
            assertThat(pulled.search(vector, 1).longId(0)).isEqualTo(id);
          });
    }
  }

  /** Ids that the index should no longer hold. */
  public Dataset<Row> ids(long from, long to) {
    expected.keySet().removeIf(id -> id >= from && id < to);
    return TestSpark.session().range(from, to).toDF("doomed");
  }
}
