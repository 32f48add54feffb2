package io.shardwright.spark.internal.input;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.Map;

/**
 * What an existing index tells about its next input. These travel with a job's settings, but no
 * user can set them, and each gives way to what the user did set.
 */
public final class IndexDefaults {
  private static final SettingGroup UNLISTED = new SettingGroup("From the index");

  static final Setting<String> ID_COLUMN =
      UNLISTED.text("index-id-column", "NAME", "The ids, if the input has such a column.");
  static final Setting<String> VECTOR_COLUMN =
      UNLISTED.text("index-vector-column", "NAME", "The vectors, if the input has such a column.");
  static final Setting<Integer> DIM =
      UNLISTED.integer(
          "index-dim", 1, Integer.MAX_VALUE, null, "The dimension, if the rows don't show it.");

  private IndexDefaults() {}

  /** The settings, with the columns that the index was built from as defaults. */
  public static Settings withColumns(Settings settings, Map<String, String> indexProperties) {
    String id = indexProperties.getOrDefault(BuildProperties.ID_COLUMN, "");
    String vector = indexProperties.getOrDefault(BuildProperties.VECTOR_COLUMN, "");
    Settings withId = id.isEmpty() ? settings : settings.with(ID_COLUMN, id);
    return vector.isEmpty() ? withId : withId.with(VECTOR_COLUMN, vector);
  }

  /** For a batch of new rows, which may hold no vector of the right length and still be read. */
  public static Settings withDimension(Settings settings, int dim) {
    return settings.with(DIM, dim);
  }
}
