package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.UpkeepPolicy.Need;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.input.source.TableHistory;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a sync ended. In a dry run the counts and the jobs are what a real one would have had.
 *
 * @param rows the commit of the rows; null in a dry run that found no index
 * @param reason why all rows were compared though the source is a table
 * @param latest the index's version after the upkeep, or 0
 */
public record SyncOutcome(
    @Nullable Outcome rows,
    @Nullable BuiltVersion built,
    Basis basis,
    @Nullable String reason,
    TableHistory.@Nullable Version table,
    Counts counts,
    List<Step> upkeep,
    long latest,
    boolean isDryRun) {
  /**
   * What became of the source's rows.
   *
   * @param read those that were compared
   * @param updated those whose vector changed
   * @param relabelled those whose attributes alone changed, and which keep their codes
   */
  public record Counts(long read, long inserted, long updated, long relabelled, long deleted) {
    static final Counts NONE = new Counts(0, 0, 0, 0, 0);

    public long encoded() {
      return inserted + updated;
    }
  }

  /**
   * A job that was due.
   *
   * @param hindrance why it was not run, as a clause; null if it was
   */
  public record Step(Need need, @Nullable String hindrance) {
    public String job() {
      return SettingGroup.spell(need.job());
    }
  }

  SyncOutcome after(List<Step> steps, long version) {
    return new SyncOutcome(rows, built, basis, reason, table, counts, steps, version, isDryRun);
  }
}
