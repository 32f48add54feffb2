package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import java.util.Map;

/**
 * What an update did to the rows, as its manifest records it.
 *
 * @param added the rows written, among them those that took the place of the {@code replaced}
 */
public record Changes(long added, long replaced, long deleted, long setAside) {
  public static final Changes NONE = new Changes(0, 0, 0, 0);

  /** The version whose content a rollback took. */
  public static final String RESTORED_VERSION = "update.restored-version";

  /** Properties with this prefix are those of {@code sync}. */
  public static final String SYNC_PREFIX = "sync.";

  /** Set by a sync, and dropped by any other commit that adds or deletes a row. */
  public static final String IN_STEP = SYNC_PREFIX + "in-step";

  /** Properties with this prefix describe one commit, and the next does not inherit them. */
  static final String PREFIX = "update.";

  private static final String ADDED = PREFIX + "rows-added";
  private static final String REPLACED = PREFIX + "rows-replaced";
  private static final String DELETED = PREFIX + "rows-deleted";
  private static final String SET_ASIDE = PREFIX + "rows-set-aside";

  public static Changes of(Manifest version) {
    if (version.operation().equals("build") || version.operation().equals("retrain")) {
      long setAside = (long) number(version, BuildProperties.ROWS_SET_ASIDE);
      return new Changes(version.liveRows(), 0, 0, setAside);
    }
    return new Changes(
        (long) number(version, ADDED),
        (long) number(version, REPLACED),
        (long) number(version, DELETED),
        (long) number(version, SET_ASIDE));
  }

  long growth() {
    return added - replaced - deleted;
  }

  void recordIn(Manifest.Builder next) {
    Map.of(ADDED, added, REPLACED, replaced, DELETED, deleted, SET_ASIDE, setAside)
        .forEach((key, rows) -> next.property(key, rows == 0 ? null : rows.toString()));
    if (added + deleted > 0) {
      next.property(IN_STEP, null);
    }
  }

  /** A statistic, or 0 if the version has none that is a number. */
  static double number(Manifest version, String key) {
    try {
      double value = Double.parseDouble(version.properties().getOrDefault(key, "0"));
      return Double.isFinite(value) ? value : 0;
    } catch (NumberFormatException notANumber) {
      return 0;
    }
  }
}
