package io.shardwright.spark.internal.sync;

import java.io.Serializable;
import java.util.ArrayList;

/** What a comparison found, in one partition or in all. */
final class RowTally implements Serializable {
  private static final long serialVersionUID = 1L;

  static final int EXAMPLES = 5;

  long inserted;

  /** The rows whose vector has changed. */
  long updated;

  /** The rows whose attributes alone have changed. */
  long relabelled;

  long deleted;

  /** The usable rows that are left out for another with their id. */
  long repeats;

  /** The ids that several rows of the source have, usable or not. */
  long sharedIds;

  /** The ids whose changes don't fit what the last sync saw, so that all rows must be compared. */
  long doubts;

  long changedHashes;

  /** The sum of {@link RowHashes#checksum} over the usable rows. */
  long checksum;

  final ArrayList<byte[]> repeatedIds = new ArrayList<>();

  long toEncode() {
    return inserted + updated;
  }

  long toWrite() {
    return toEncode() + relabelled;
  }

  void add(RowTally other) {
    inserted += other.inserted;
    updated += other.updated;
    relabelled += other.relabelled;
    deleted += other.deleted;
    repeats += other.repeats;
    sharedIds += other.sharedIds;
    doubts += other.doubts;
    changedHashes += other.changedHashes;
    checksum += other.checksum;
    other.repeatedIds.stream().limit(EXAMPLES - repeatedIds.size()).forEach(repeatedIds::add);
  }
}
