package io.shardwright.spark;

import static io.shardwright.spark.TestVectors.clustered;
import static io.shardwright.spark.TestVectors.frame;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.spark.internal.job.Rapids;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.tools.ToolProvider;
import org.apache.spark.SparkConf;
import org.apache.spark.ml.clustering.KMeans;
import org.apache.spark.ml.clustering.KMeansModel;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Our side of RAPIDS, whose own jars are not here. */
public class RapidsTest {
  @TempDir Path folder;

  /** Spark's estimator, which NVIDIA's extends. It notes each k that it is asked for. */
  public static class Estimator extends KMeans {
    private static final long serialVersionUID = 1L;
    static final List<Integer> ASKED = new CopyOnWriteArrayList<>();

    @Override
    public KMeansModel fit(Dataset<?> rows) {
      ASKED.add(getK());
      return new KMeans().setK(getK()).setInitMode("random").setMaxIter(1).fit(rows);
    }
  }

  @Test
  void theEstimatorIsLoadedByNameAndWithOneLevelFindsAllCentroids() throws IOException {
    Path source =
        Files.writeString(
            folder.resolve("RapidsKMeans.java"),
            "package com.nvidia.rapids.ml; public class RapidsKMeans extends %s {}"
                .formatted(Estimator.class.getCanonicalName()));
    String[] arguments = {"-proc:none", "-d", folder.toString(), source.toString()};
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    try (URLClassLoader jars = new URLClassLoader(new URL[] {folder.toUri().toURL()}, before)) {
      thread.setContextClassLoader(jars);
      BuildResult built =
          Shardwright.build(frame(clustered(300, 8, 1)))
              .option("kmeans", "rapids")
              .option("kmeans-levels", 1)
              .option("lists", 6)
              .writeTo(folder.resolve("index").toString());
      assertThat(built.rows()).isEqualTo(300);
      assertThat(Estimator.ASKED).containsExactly(6);
    } finally {
      thread.setContextClassLoader(before);
    }
  }

  @ParameterizedTest
  @CsvSource({"3.5.1, false", "3.5.6-amzn-1, false", "4.2.0, false", "3.5.10, true", "4.1.0, true"})
  void warnsOfASparkThatThePluginDoesNotSupport(String version, boolean warns) {
    SparkConf conf = new SparkConf(false);
    assertThat(Rapids.versionWarning(conf, version)).isEmpty();
    conf.set("spark.plugins", "my.Plugin,com.nvidia.spark.SQLPlugin");
    assertThat(Rapids.versionWarning(conf, version).isPresent()).isEqualTo(warns);
  }

  @Test
  void ourOwnQueriesKeepTheSessionsSettingsButNotThePlugin() {
    SparkSession spark = TestSpark.session().newSession();
    spark.conf().set("spark.sql.shuffle.partitions", "7");
    spark.conf().set("fs.example.key", "value");
    assertThat(Rapids.withoutPlugin(spark)).isSameAs(spark);
    spark.sparkContext().conf().set("spark.plugins", "com.nvidia.spark.SQLPlugin");
    try {
      SparkSession plain = Rapids.withoutPlugin(spark);
      assertThat(plain.conf().get("spark.rapids.sql.enabled")).isEqualTo("false");
      assertThat(plain.conf().get("spark.sql.shuffle.partitions")).isEqualTo("7");
      assertThat(plain.conf().get("fs.example.key")).isEqualTo("value");
      assertThat(Rapids.isActive(plain)).isFalse();
      assertThat(Rapids.isActive(spark)).isTrue();
    } finally {
      spark.sparkContext().conf().remove("spark.plugins");
    }
  }

  @Test
  void theEstimatorIsRefusedOnSpark3AndWarnedOfAfterSpark40() {
    assertThatThrownBy(() -> Rapids.checkKMeans("3.5.6")).hasMessageContaining("needs Spark 4.0");
    assertThat(Rapids.checkKMeans("4.0.1")).isEmpty();
    assertThat(Rapids.checkKMeans("4.2.0")).get().asString().contains("this is 4.2.0");
  }
}
