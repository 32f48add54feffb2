package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.internal.update.UpkeepPolicy.Job;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The settings of a sync, beside those of a build. */
public final class SyncSettings {
  private static final String NO_JOBS = "none";

  private static final SettingGroup GROUP =
      new SettingGroup("Sync").sharing(BuildSettings.MODEL_FROM);

  static final Setting<Boolean> DRY_RUN =
      GROUP.toggle("dry-run", "Compare, print what a sync would do, and write nothing.");
  static final Setting<Double> MAX_DELETES =
      GROUP.share("max-deletes", 0.5, "Stop if more than this share of the rows would be deleted.");
  static final Setting<Boolean> ALLOW_MASS_DELETE =
      GROUP.toggle("allow-mass-delete", "Delete any number of rows, in this run alone.");
  static final Setting<Boolean> RECHECK =
      GROUP.toggle(
          "recheck",
          "Trust neither the table's history nor the stored hashes: encode every row, and compare the codes.");

  private static final SettingGroup LIMITS = new SettingGroup("Upkeep after a sync");

  static final Setting<String> UPKEEP =
      LIMITS.custom(
          "upkeep",
          "JOB,JOB",
          "compact,tune,retrain,vacuum",
          "The jobs that a sync may run when they are due, or none.",
          text -> {
            jobs(text);
            return text;
          });
  static final Setting<Long> MAX_UPKEEP_SIZE =
      LIMITS.size(
          "max-upkeep-size", null, "Neither compact, tune nor retrain an index larger than this.");
  static final Setting<Integer> KEEP =
      LIMITS.integer(
          "keep", 1, Integer.MAX_VALUE, 7, "The latest versions that a vacuum keeps, however old.");
  static final Setting<Duration> GRACE =
      LIMITS.time(
          "grace",
          "24h",
          "How long a replaced version and a new file outlast a vacuum: longer than any job runs.");

  /** All that a sync takes. */
  public static final List<SettingGroup> GROUPS =
      Stream.concat(
              RetrainSettings.GROUPS.stream(), Stream.of(GROUP, UpdateSettings.MERGING, LIMITS))
          .toList();

  /** What an index remembers of a sync. */
  private static final List<Setting<?>> REMEMBERED =
      List.of(MAX_DELETES, UPKEEP, MAX_UPKEEP_SIZE, KEEP, GRACE, UpdateSettings.NO_MERGE);

  private SyncSettings() {}

  /** The given settings, and those that an earlier sync of the index had. */
  static Settings recall(Settings given, Manifest index) {
    Map<String, String> own = new HashMap<>();
    index
        .properties()
        .forEach(
            (key, value) -> {
              if (key.startsWith(RetrainSettings.OF_A_SYNC)) {
                own.put(key.substring(Changes.SYNC_PREFIX.length()), value);
              }
            });
    List<Setting<?>> open = new ArrayList<>(REMEMBERED);
    open.removeIf(given::isGiven);
    Settings rest = given.without(RetrainSettings.RESET).without(BuildSettings.MODEL_FROM);
    for (String name : given.all(RetrainSettings.RESET)) {
      Predicate<Setting<?>> isNamed = one -> one.name().equals(name) || one.flag().equals(name);
      open.removeIf(isNamed);
      if (REMEMBERED.stream().noneMatch(isNamed)) {
        rest = rest.with(RetrainSettings.RESET, name);
      }
    }
    return RememberedSettings.read(rest, own, open);
  }

  static Map<String, String> toProperties(Settings settings) {
    Map<String, String> properties = new HashMap<>();
    RememberedSettings.toProperties(settings, REMEMBERED)
        .forEach((key, value) -> properties.put(Changes.SYNC_PREFIX + key, value));
    return properties;
  }

  static Set<Job> jobs(String text) {
    Set<Job> jobs = EnumSet.noneOf(Job.class);
    if (!text.strip().equalsIgnoreCase(NO_JOBS)) {
      for (String name : text.split(",", -1)) {
        jobs.add(
            Stream.of(Job.values())
                .filter(job -> job.name().equalsIgnoreCase(name.strip()))
                .findAny()
                .orElseThrow(
                    () ->
                        new IllegalArgumentException(
                            "some of compact, tune, retrain and vacuum, or none")));
      }
    }
    return jobs;
  }
}
