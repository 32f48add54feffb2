package io.shardwright.spark.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.spark.BuildAction;
import io.shardwright.spark.DeleteAction;
import io.shardwright.spark.ExtendAction;
import io.shardwright.spark.Nights;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Fills the disk at a seeded few of each Spark job's writes; with -DeveryWrite, at all of them. */
class FullDiskTest {
  private static final int STRIDE = System.getProperty("everyWrite") == null ? 9 : 1;

  @TempDir Path root;

  @ParameterizedTest
  @ValueSource(strings = {"build", "extend", "delete", "compact", "merge"})
  void aJobThatCannotWriteSaysSoChangesNothingAndSucceedsWhenRunAgain(String name)
      throws IOException {
    String index = "failing://" + root.resolve("index");
    String other = root.resolve("other").toString();
    IndexFolder local = IndexFolder.at(root.resolve("index"));
    TestSpark.session().conf().set("fs.failing.impl", FailingFileSystem.class.getName());
    try {
      Nights nights = new Nights(root.resolve("copy"));
      RowBatch first = new RowBatch(16, 30);
      nights
          .rows(0, 30, 1)
          .collectAsList()
          .forEach(row -> first.add(Ids.of(row.getLong(0)), vectorOf(row), new byte[0]));
      CodecSettings codec = CodecSettings.of(Metric.COSINE, 16).withDelta(DeltaKind.FLOAT32);
      LocalBuild.build(
          new LocalStorage(root.resolve("index")),
          codec,
          2,
          2,
          IdType.INT64,
          AttributeSchema.EMPTY,
          first,
          1);
      Runnable job = job(name, nights, index, other);
      List<Storage.Entry> before = new LocalStorage(root.resolve("index")).list();
      int failures = 0;
      for (int steps = new Random(name.hashCode()).nextInt(Math.min(STRIDE, 6));
          ;
          steps += STRIDE) {
        FailingFileSystem.STEPS_LEFT.set(steps);
        Throwable failure = catchThrowable(job::run);
        if (failure == null) {
          break;
        }
        failures++;
        assertThat(failure)
            .isInstanceOf(ShardwrightException.class)
            .hasMessageContaining("No space left");
        assertThat(local.history()).hasSize(1);
        assertThat(new LocalStorage(root.resolve("index")).list()).containsAll(before);
      }
      assertThat(failures).isPositive();
      assertThat(local.history()).hasSize(2);
      nights.assertIn(local);
    } finally {
      TestSpark.session().conf().unset("fs.failing.impl");
    }
  }

  private static Runnable job(String name, Nights nights, String index, String other) {
    IndexFolder folder = Shardwright.folder(TestSpark.session(), index).asSingleWriter();
    switch (name) {
      case "build" -> {
        BuildAction build = Shardwright.build(nights.rows(0, 40, 2)).overwrite();
        return () -> build.option("single-writer", true).writeTo(index);
      }
      case "extend" -> {
        ExtendAction extend = Shardwright.extend(nights.rows(20, 40, 2));
        return () -> extend.option("single-writer", true).writeTo(index);
      }
      case "delete" -> {
        DeleteAction delete = Shardwright.delete(nights.ids(5, 25));
        return () -> delete.option("single-writer", true).from(index);
      }
      case "merge" -> {
        Shardwright.build(nights.rows(30, 40, 2)).option("model-from", index).writeTo(other);
        return () -> folder.merge(List.of(IndexFolder.at(Path.of(other))));
      }
      default -> {
        return () -> folder.compact(3);
      }
    }
  }

  private static float[] vectorOf(Row row) {
    List<Float> values = row.getList(1);
    float[] vector = new float[values.size()];
    for (int i = 0; i < vector.length; i++) {
      vector[i] = values.get(i);
    }
    return vector;
  }
}
