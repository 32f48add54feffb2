package io.shardwright.spark.internal.join;

import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** The settings of a join. */
public final class JoinSettings {
  private static final SettingGroup GROUP = new SettingGroup("Join");

  public static final Setting<Integer> K =
      GROUP.integer(
          "k",
          1,
          100_000,
          10,
          "The neighbours of each query. With --max-distance, 1,000 unless given.");
  public static final Setting<Float> MAX_DISTANCE =
      GROUP.custom(
          "max-distance",
          "D",
          null,
          "Only rows this near: 1 - cosine, squared L2, or minus the inner product.",
          JoinSettings::distance);
  public static final Setting<String> WHERE =
      GROUP.text("where", "CONDITION", "Only rows whose attributes pass, as in a search.");
  public static final Setting<String> SAME =
      GROUP.texts(
          "same", "ATTRIBUTE", "Only rows with the query's value in this column. May be repeated.");
  public static final Setting<String> DIFFERENT =
      GROUP.texts(
          "different",
          "ATTRIBUTE",
          "Only rows with another value than the query's in this column. May be repeated.");
  public static final Setting<Boolean> WITH_ATTRIBUTES =
      GROUP.toggle("with-attributes", "Return all of each hit's attributes.");
  public static final Setting<String> HIT_ATTRIBUTES =
      GROUP.texts("hit-attributes", "A,B,C", "Return just these attributes of each hit.");
  public static final Setting<Double> RECALL =
      GROUP.share("recall", null, "The recall to aim for. By default the index's target.");
  public static final Setting<Integer> PROBES =
      GROUP.integer(
          "probes",
          1,
          Integer.MAX_VALUE,
          null,
          "The lists to scan for each query. By default as a search does.");
  public static final Setting<Integer> REFINE =
      GROUP.integer(
          "refine",
          1,
          Integer.MAX_VALUE,
          null,
          "The rows to score again for each query. By default as a search does.");
  public static final Setting<Boolean> SKIP_SELF =
      GROUP.toggle("skip-self", "Leave out the row that has the query's own id.");
  public static final Setting<Long> PART_SIZE =
      GROUP.size(
          "part-size",
          "2GB",
          "The most of the index that one task searches, but never under a shard.");

  /** All that a join takes, wherever its result goes. */
  public static final List<SettingGroup> GROUPS =
      List.of(ReadSettings.GROUP, GROUP, InputSettings.GROUP, InputSettings.OTHER_COLUMNS);

  private JoinSettings() {}

  /** The attributes that a setting names, one at a time or between commas. */
  static int[] columns(Settings settings, Setting<String> names, AttributeSchema schema) {
    // A name may itself have a comma.
    return settings.all(names).stream()
        .flatMap(
            given ->
                schema.indexOf(given) >= 0
                    ? Stream.of(given)
                    : Arrays.stream(given.split(",", -1)).map(String::strip))
        .mapToInt(name -> RowValues.columnOf(schema, name))
        .distinct()
        .toArray();
  }

  /** Parses a distance, for a {@link Setting}. */
  public static float distance(String text) {
    try {
      float distance = Float.parseFloat(text.strip());
      if (Float.isFinite(distance)) {
        return distance;
      }
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("a number", e);
    }
    throw new IllegalArgumentException("a finite number");
  }
}
