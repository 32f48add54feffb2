package io.shardwright.spark.internal.sql;

import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.Serializable;
import java.util.List;
import java.util.Map;

/**
 * What an {@link IndexJoin} asks of an index. Two that are equal give the same rows, which lets
 * Spark find a cached result.
 *
 * @param options the join's, by the names of its flags
 * @param fields for each of the last columns of the join, its place in the index's table
 * @param isOuter whether a query with no hit is kept, with nulls
 */
public record IndexSearch(
    PinnedVersion index, Map<String, String> options, List<Integer> fields, boolean isOuter)
    implements Serializable {

  Settings settings() {
    Settings settings = Settings.NONE;
    for (Map.Entry<String, String> option : options.entrySet()) {
      settings = settings.withOption(JoinSettings.GROUPS, option.getKey(), option.getValue());
    }
    return settings;
  }

  @Override
  public String toString() {
    return index.storage().location() + " version " + index.manifest().version() + " " + options;
  }
}
