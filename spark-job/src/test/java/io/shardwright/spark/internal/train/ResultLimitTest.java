package io.shardwright.spark.internal.train;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.TestVectors;
import java.nio.file.Path;
import org.apache.spark.SparkConf;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ResultLimitTest {
  private static final String LIMIT = "spark.driver.maxResultSize";
  private static final float[][] ROWS = TestVectors.clustered(12_000, 64, 1);

  @TempDir Path folder;

  /** The centroids take 512 kB, and the driver sample 2.6 MB. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aLimitBelowTheSizeOfTheCentroidsGivesTheSameModel(int levels) {
    long unlimited = train("unlimited", levels);

    SparkConf conf = TestSpark.session().sparkContext().conf();
    conf.set(LIMIT, "450k");
    try {
      assertThat(train("limited", levels)).isEqualTo(unlimited);
    } finally {
      conf.remove(LIMIT);
    }
  }

  private long train(String name, int levels) {
    Shardwright.build(TestVectors.frame(ROWS))
        .option("train-only", true)
        .option("lists", 2000)
        .option("kmeans-levels", levels)
        .option("kmeans-iterations", 2)
        .writeTo(folder.resolve(name).toString());
    return new Repository(new LocalStorage(folder.resolve(name))).head().fingerprint();
  }
}
