package io.shardwright.spark.internal.train;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.jobs.internal.settings.Settings;
import java.nio.file.Path;

/** The user's own centroids, in the space of the input. */
public final class CentroidFile {
  private CentroidFile() {}

  /** The centroids of {@code --centroids}, one after another. */
  public static float[] read(Settings settings, int dim) {
    try (VectorFile file = VectorFile.open(Path.of(settings.get(TrainingSettings.CENTROIDS)))) {
      if (file.dim() != dim) {
        throw refusal(file, "its vectors have " + file.dim() + " values, and the input's " + dim);
      }
      long most = Math.min(Planner.MAX_LISTS, Integer.MAX_VALUE / 4 / (dim + 32));
      if (file.rows() < 1 || file.rows() > most) {
        throw refusal(file, "it has " + file.rows() + " rows, and may have from 1 to " + most);
      }
      float[] centroids = new float[(int) file.rows() * dim];
      file.read(0, (int) file.rows(), centroids);
      for (int i = 0; i < centroids.length; i++) {
        if (!Float.isFinite(centroids[i])) {
          throw refusal(file, "row " + i / dim + " holds " + centroids[i]);
        }
      }
      return centroids;
    }
  }

  private static BadInputException refusal(VectorFile file, String cause) {
    return new BadInputException(
        file.name() + ": " + cause + ".\nGive --centroids a file with one centroid in each row.");
  }
}
