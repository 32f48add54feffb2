package io.shardwright.spark.internal.input;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.Filter;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a build records of its input serves later filters and extends. */
class FittingAnIndexTest {
  @TempDir Path folder;

  @Test
  void aRatingOfAnyWidthPassesAFilterAtItsOwnValue() {
    String path = folder.toString();
    Shardwright.build(rated(1, "4.7F", "4.7D")).attributes("narrow", "wide").writeTo(path);
    Shardwright.extend(rated(2, "4.7D", "4.7F")).writeTo(path);
    try (VectorIndex index = VectorIndex.open(folder)) {
      Filter both = Filter.parse("narrow >= 4.7 and wide >= 4.7 and narrow <= 4.7 and wide = 4.7");
      assertThat(index.search(new float[] {1, 1}, 10, SearchOptions.defaults().filter(both)).size())
          .isEqualTo(2);
    }
  }

  @Test
  void smallIdsInJsonExtendAnIndexOfUnsignedIds() throws IOException {
    Path index = folder.resolve("index");
    Shardwright.build(rated(1, "0", "0").selectExpr("cast(id as decimal(20,0)) as id", "vector"))
        .writeTo(index.toString());
    Embeddings input =
        Inputs.open(Files.writeString(folder.resolve("more.jsonl"), "{\"id\": 2, \"v\": [1, 2]}"));
    assertThat(input.idType()).isEqualTo(IdType.INT64);
    assertThat(input.fittedTo(new Repository(new LocalStorage(index)).head()).idType())
        .isEqualTo(IdType.UINT64);
  }

  private static Dataset<Row> rated(long id, String narrow, String wide) {
    return TestSpark.session()
        .range(id, id + 1, 1, 1)
        .selectExpr(
            "id", "array(1F, float(id)) as vector", narrow + " as narrow", wide + " as wide");
  }
}
