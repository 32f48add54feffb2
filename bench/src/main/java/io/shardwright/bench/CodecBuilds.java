package io.shardwright.bench;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import java.nio.file.Path;
import java.util.List;

/**
 * Builds indexes in this process, without Spark, and prints each one's seconds. Arguments: a vector
 * file, then pairs of a folder and the flags of a build, as one word.
 */
public final class CodecBuilds {
  private CodecBuilds() {}

  public static void main(String[] arguments) {
    RowBatch rows;
    try (VectorFile file = VectorFile.open(Path.of(arguments[0]))) {
      rows = new RowBatch(file.dim(), Math.toIntExact(file.rows()));
      for (float[] row : file.readAll()) {
        rows.add(Ids.of(rows.size()), row, new byte[0]);
      }
    }
    for (int i = 1; i < arguments.length; i += 2) {
      Plan plan =
          IndexSettings.plan(settings(arguments[i + 1]), rows.size(), rows.dim(), Long.BYTES);
      long start = System.nanoTime();
      LocalBuild.build(
          new LocalStorage(Path.of(arguments[i])),
          plan.codec(),
          plan.lists(),
          plan.shards(),
          IdType.INT64,
          AttributeSchema.EMPTY,
          rows,
          0);
      Timing.printRow((System.nanoTime() - start) / 1e9);
    }
  }

  private static Settings settings(String flags) {
    Settings settings = Settings.NONE;
    String[] words = flags.strip().split(" +", -1);
    for (int i = 0; i < words.length; i += 2) {
      settings =
          settings.withOption(List.of(IndexSettings.GROUP), words[i].substring(2), words[i + 1]);
    }
    return settings;
  }
}
