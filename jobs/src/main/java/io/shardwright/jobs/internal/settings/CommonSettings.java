package io.shardwright.jobs.internal.settings;

/** What jobs take with Spark and without. The groups of Spark's jobs each list some of them. */
public final class CommonSettings {
  public static final SettingGroup GROUP = new SettingGroup("Build");

  public static final Setting<Boolean> OVERWRITE =
      GROUP.toggle(
          "overwrite",
          "Replace an index in that folder, as its next version. None of its settings are kept.");
  public static final Setting<Long> SEED =
      GROUP.longInteger("seed", 0L, "Seeds the sample, the rotation and k-means.");
  public static final Setting<String> EMBEDDING_MODEL =
      GROUP.text(
          "embedding-model",
          "LABEL",
          "What made the vectors. The index records it, and refuses rows with another label.");

  public static final SettingGroup MERGING = new SettingGroup("Merging");

  public static final Setting<Boolean> NO_MERGE =
      MERGING.toggle(
          "no-merge",
          "Leave small segments as they are. Searches then slow down with each update, until a compact.");

  private CommonSettings() {}
}
