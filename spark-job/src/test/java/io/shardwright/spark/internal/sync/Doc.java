package io.shardwright.spark.internal.sync;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.TestVectors;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A row of a test's source. Its vector follows from its id and revision; revision 0 has none. */
record Doc(long id, int revision, String tag) {
  static final int DIM = 8;

  float @Nullable [] vector() {
    if (revision == 0) {
      return null;
    }
    Random random = new Random(id * 1000 + revision);
    float[] vector = new float[DIM];
    for (int i = 0; i < DIM; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return vector;
  }

  static List<Doc> range(long from, long to) {
    return new ArrayList<>(LongStream.range(from, to).mapToObj(id -> new Doc(id, 1, "a")).toList());
  }

  static Dataset<Row> frame(List<Doc> docs) {
    List<Row> rows =
        docs.stream()
            .map(doc -> RowFactory.create(doc.id, doc.vector(), doc.tag, -doc.id))
            .toList();
    StructType schema =
        TestVectors.SCHEMA.add("tag", DataTypes.StringType).add("rank", DataTypes.LongType);
    return TestSpark.session().createDataFrame(rows, schema);
  }

  static Map<String, @Nullable Object> attributes(VectorIndex index, long id) {
    return index
        .fetch(List.of(Long.toString(id)), SearchOptions.defaults().withAttributes())
        .attributes(0);
  }

  static Manifest head(Path index) {
    return new Repository(new LocalStorage(index)).head();
  }

  static void verify(Path index) {
    Storage storage = new LocalStorage(index);
    Manifest head = head(index);
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
  }

  /**
   * Checks that an index has each id that has a vector, with one of that id's rows. Small builds
   * keep float32 deltas, so vectors come back bit for bit.
   */
  static void assertIn(Path index, List<Doc> docs) {
    verify(index);
    Map<Long, List<Doc>> byId =
        docs.stream().filter(doc -> doc.revision > 0).collect(Collectors.groupingBy(Doc::id));
    try (VectorIndex opened = VectorIndex.open(index)) {
      assertThat(opened.rows()).isEqualTo(byId.size());
      byId.forEach(
          (id, rows) -> {
            float[] vector = opened.reconstruct(id);
            Object tag = attributes(opened, id).get("tag");
            assertThat(rows)
                .anyMatch(doc -> Arrays.equals(doc.vector(), vector) && doc.tag.equals(tag));
          });
    }
  }
}
