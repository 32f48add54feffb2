package io.shardwright.jobs.internal.settings;

/** What every command that commits a version takes. */
public final class CommitSettings {
  public static final SettingGroup GROUP = new SettingGroup("Commit");
  public static final Setting<String> JOB_ID =
      GROUP.text(
          "job-id", "ID", "Names a pipeline's step: a job whose id has committed does nothing.");
  public static final Setting<Boolean> SINGLE_WRITER =
      GROUP.toggle(
          "single-writer",
          "Promise that no other job writes this index now, on a store with no atomic create.");

  private CommitSettings() {}
}
