package io.shardwright.spark.internal.sync;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.update.CompatibilityCheck;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.IndexDefaults;
import io.shardwright.spark.internal.input.InputIds;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.input.Tracked;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.input.source.TableHistory.Version;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.sync.Comparison.Sides;
import io.shardwright.spark.internal.sync.RowNote.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/** Chooses the cheapest comparison that is certain to find every difference, and opens its rows. */
final class SyncPlan {
  /** Changes alone can't add partitions of hashes, so all rows are compared after such growth. */
  private static final int MAX_GROWTH = 4;

  private final JobContext job;
  private final Tracked source;
  private final Manifest index;
  private final Model model;
  private final CompatibilityCheck fit;
  private final Settings reading;
  private @Nullable String reason;
  private boolean hasLostTrack;

  SyncPlan(JobContext job, Tracked source, String location, Manifest index, Model model) {
    this.job = job;
    this.source = source;
    this.index = index;
    this.model = model;
    fit = new CompatibilityCheck(location, index);
    fit.label(job.settings().find(WriteSettings.EMBEDDING_MODEL).orElse(null));
    reading =
        IndexDefaults.withDimension(
            IndexDefaults.withColumns(job.settings(), index.properties()), model.settings().dim());
  }

  /** Why the comparison is not the usual one for this source. */
  @Nullable String reason() {
    return reason;
  }

  /** Whether the next sync would fall back too, unless this one records the table's version. */
  boolean hasLostTrack() {
    return hasLostTrack;
  }

  Sides choose() {
    if (job.settings().get(SyncSettings.RECHECK)) {
      return new Sides(Basis.CODES, open(source.rows()), List.of());
    } else if (!SyncState.isInStep(index)) {
      return all(
          Basis.CODES,
          HashFiles.of(index).isEmpty()
              ? "The index has no hashes of its rows yet."
              : "Another job has changed the index's rows since the last sync.");
    }
    TableHistory table = source.table().orElse(null);
    if (table == null) {
      return new Sides(Basis.HASHES, open(source.rows()), List.of());
    }
    Version now = table.version();
    Version before = SyncState.table(index).orElse(null);
    if (before == null || !before.id().equals(now.id())) {
      return lost("The table was replaced, or is not the source of the last sync.");
    } else if (before.schema() != now.schema()) {
      return lost("The table's schema has changed.");
    } else if (!SyncState.readsAlike(job.settings(), index)) {
      return lost("The columns to read, or the rules for them, have changed.");
    } else if (now.hasRowsOf(before)) {
      return new Sides(Basis.CHANGES, null, List.of());
    } else if (job.settings().get(InputSettings.ROW_IDS)) {
      return all(Basis.HASHES, "Row numbers depend on all the rows before them.");
    } else if (SyncState.hadRepeatedIds(index)) {
      return all(Basis.HASHES, "The table had repeated ids.");
    }
    try {
      return changes(table.since(before));
    } catch (TableHistory.ExpiredException e) {
      return lost(Objects.requireNonNull(e.getMessage()));
    }
  }

  /** For changes that don't fit what the last sync saw. */
  Sides afterDoubts() {
    return all(Basis.HASHES, "An id of the changed files is repeated, or its deletion was undone.");
  }

  private Sides changes(TableHistory.Difference difference) {
    Sides sides = new Sides(Basis.CHANGES, open(difference.added()), new ArrayList<>());
    long rows = index.liveRows() + (sides.rows() == null ? 0 : sides.rows().rowsIn());
    if (sides.changesAttributes(index)) {
      return lost("The attributes have changed.");
    } else if (Comparison.partitionsFor(rows) > MAX_GROWTH * HashFiles.of(index).size()) {
      return lost("The table has grown severalfold since all its rows were last compared.");
    }
    sides.removed().add(notes(difference.removed(), Kind.REMOVED));
    if (difference.notRemoved() != null) {
      sides.removed().add(notes(difference.notRemoved(), Kind.NOT_REMOVED));
    }
    return sides;
  }

  private JavaRDD<RowNote> notes(Source rows, Kind kind) {
    return RowNotes.ofIds(InputIds.valid(rows, reading, index.idType()), kind);
  }

  private Sides lost(String why) {
    hasLostTrack = true;
    return all(Basis.HASHES, why);
  }

  private Sides all(Basis basis, String why) {
    reason = why;
    job.progress()
        .note(
            why
                + (basis == Basis.CODES
                    ? " Comparing every row's codes."
                    : " Comparing every row."));
    return new Sides(basis, open(source.rows()), List.of());
  }

  /** Null for no rows. */
  private @Nullable Embeddings open(Source rows) {
    Embeddings input;
    try {
      input = Embeddings.open(rows, reading, model.settings().metric());
    } catch (NoVectorsException none) {
      if (none.rowsIn() > 0) {
        throw none;
      }
      return null;
    }
    input.refuseChangeFeed();
    input.report(job.progress());
    input = (index.idType() == IdType.UUID ? input.withTextAsUuids() : input).fittedTo(index);
    fit.dimension(model.settings().dim(), input.dim());
    fit.idType(input.idType());
    return input;
  }
}
