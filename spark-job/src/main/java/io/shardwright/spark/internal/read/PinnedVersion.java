package io.shardwright.spark.internal.read;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.io.Serializable;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.SparkSession;

/**
 * A version that tasks can carry, so that a lazy DataFrame keeps to it whatever is committed later.
 * Spark frees the broadcast once that DataFrame is gone.
 */
public final class PinnedVersion implements Serializable {
  private static final long serialVersionUID = 1L;

  private record Contents(HadoopStorage storage, Manifest manifest, Model model)
      implements Serializable {}

  private final Broadcast<JavaSerialized<Contents>> contents;

  public PinnedVersion(SparkSession spark, Settings settings) {
    HadoopStorage storage =
        HadoopStorage.of(Session.of(spark), settings.get(ReadSettings.INDEX), false);
    Repository repository = new Repository(storage);
    Manifest manifest =
        settings.find(ReadSettings.VERSION).map(repository::read).orElseGet(repository::head);
    contents =
        JavaSparkContext.fromSparkContext(spark.sparkContext())
            .broadcast(
                new JavaSerialized<>(
                    new Contents(storage, manifest, ModelFile.read(storage, manifest))));
  }

  public HadoopStorage storage() {
    return contents.value().content().storage();
  }

  public Manifest manifest() {
    return contents.value().content().manifest();
  }

  public Model model() {
    return contents.value().content().model();
  }
}
