package io.shardwright.spark.internal.sync;

import io.shardwright.spark.internal.sync.RowNote.Kind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Decides, from all notes on the ids of one partition, what becomes of each. */
final class PartitionDiff {
  private final Basis basis;
  private final boolean rewritesAttributes;
  private final HashFiles.Entries stored;

  final RowTally tally = new RowTally();
  final List<RowNote> results = new ArrayList<>();

  /** What the stored hashes must say of each id that was looked at, in order. */
  final List<RowHashes> hashes = new ArrayList<>();

  /** The id of each row that is left out for another with that id. */
  final List<byte[]> repeats = new ArrayList<>();

  /** With {@code rewritesAttributes} the columns have changed, so no row can stay as it is. */
  PartitionDiff(
      Basis basis, boolean rewritesAttributes, HashFiles.Entries stored, List<RowNote> notes) {
    this.basis = basis;
    this.rewritesAttributes = rewritesAttributes;
    this.stored = stored;
    Collections.sort(notes);
    for (int end = 0; end < notes.size(); ) {
      int start = end;
      while (end < notes.size() && notes.get(end).hasIdOf(notes.get(start))) {
        end++;
      }
      decide(notes.subList(start, end));
    }
  }

  private void decide(List<RowNote> notes) {
    RowNote any = notes.get(0);
    RowHashes before = stored.find(any.hashes().id());
    RowNote indexed = null;
    int rows = 0;
    int setAside = 0;
    int removed = 0;
    for (RowNote note : notes) {
      switch (note.kind()) {
        case ROW -> rows++;
        case SET_ASIDE -> setAside++;
        case REMOVED -> removed++;
        case NOT_REMOVED -> removed--;
        default -> indexed = note;
      }
    }
    boolean isIndexed = indexed != null;
    if (basis == Basis.CHANGES) {
      if (rows + setAside == 0 && removed == 0) {
        return;
      } else if (rows + setAside > 1 || removed != (before.isGone() ? 0 : 1)) {
        // The id is also in a file that was not read, or a deleted row has come back.
        tally.doubts++;
        return;
      }
      isIndexed = before.isIndexed();
    }
    tally.sharedIds += rows + setAside > 1 ? 1 : 0;
    if (rows > 0) {
      keepOne(notes, isIndexed, indexed, before);
      return;
    }
    remember(setAside > 0 ? RowHashes.setAside(before.id()) : RowHashes.gone(before.id()));
    if (isIndexed) {
      tally.deleted++;
      results.add(any.as(Kind.DELETE));
    }
  }

  /**
   * Of several rows with one id, the index keeps the one that it has, so that it stays as it is.
   */
  private void keepOne(
      List<RowNote> notes, boolean isIndexed, @Nullable RowNote indexed, RowHashes before) {
    RowNote best = null;
    Likeness most = Likeness.NONE;
    for (RowNote row : notes) {
      if (row.kind() != Kind.ROW) {
        continue;
      }
      tally.checksum += row.hashes().checksum();
      if (best != null) {
        addRepeat(row.id());
      }
      Likeness likeness = isIndexed ? likeness(row, indexed, before) : Likeness.NONE;
      if (best == null || likeness.compareTo(most) > 0) {
        best = row;
        most = likeness;
      }
    }
    remember(Objects.requireNonNull(best).hashes());
    if (most == Likeness.VECTOR) {
      tally.relabelled++;
      results.add(best.as(Kind.KEEP_CODES));
    } else if (most == Likeness.NONE) {
      tally.inserted += isIndexed ? 0 : 1;
      tally.updated += isIndexed ? 1 : 0;
      if (basis != Basis.BUILD) {
        results.add(best.as(Kind.ENCODE));
      }
    }
  }

  private enum Likeness {
    NONE,
    VECTOR,
    ALL
  }

  private Likeness likeness(RowNote row, @Nullable RowNote indexed, RowHashes before) {
    RowNote coded = basis == Basis.CODES ? indexed : null;
    if (coded != null ? row.codes() != coded.codes() : row.hashes().vector() != before.vector()) {
      return Likeness.NONE;
    }
    long attributes = (coded != null ? coded.hashes() : before).attributes();
    return !rewritesAttributes && row.hashes().attributes() == attributes
        ? Likeness.ALL
        : Likeness.VECTOR;
  }

  private void addRepeat(byte[] id) {
    boolean isNew = repeats.isEmpty() || !Arrays.equals(repeats.get(repeats.size() - 1), id);
    if (isNew && tally.repeatedIds.size() < RowTally.EXAMPLES) {
      tally.repeatedIds.add(id);
    }
    tally.repeats++;
    repeats.add(id);
  }

  /** Two ids with one hash share an entry, so a later sync can't go by changes alone. */
  private void remember(RowHashes now) {
    if (hashes.isEmpty() || hashes.get(hashes.size() - 1).id() != now.id()) {
      hashes.add(now);
    } else if (basis == Basis.CHANGES) {
      tally.doubts++;
    } else {
      tally.sharedIds++;
    }
  }

  /** The entries that differ from the stored ones, in order. */
  List<RowHashes> changes(int partition, int partitions) {
    List<RowHashes> changes = new ArrayList<>(hashes);
    changes.removeIf(now -> now.equals(stored.find(now.id())));
    if (basis == Basis.HASHES) {
      // An id that was set aside is not in the index, so no note tells that it is gone.
      for (RowHashes old : stored.all()) {
        if (!old.isIndexed()
            && !old.isGone()
            && RowHashes.partition(old.id(), partitions) == partition
            && Collections.binarySearch(hashes, old, Comparator.comparingLong(RowHashes::id)) < 0) {
          changes.add(RowHashes.gone(old.id()));
        }
      }
      Collections.sort(changes);
    }
    return changes;
  }
}
