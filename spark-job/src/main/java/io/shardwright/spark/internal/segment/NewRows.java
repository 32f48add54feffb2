package io.shardwright.spark.internal.segment;

import static java.util.stream.Collectors.joining;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.RowCounts;
import io.shardwright.spark.internal.input.Scan;
import io.shardwright.spark.internal.input.SetAsideFiles;
import io.shardwright.spark.internal.input.SetAsideWriter;
import io.shardwright.spark.internal.input.source.Reason;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.WriteSettings.DuplicateIds;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * An input as a segment that is ready to commit.
 *
 * @param rows how many the segment must hold, by the input's own count
 * @param setAside the other rows, counted by reason
 * @param repeats those of them whose id another row has
 */
public record NewRows(
    Segment segment,
    SegmentWriter.Written written,
    long rows,
    Map<String, Long> setAside,
    long repeats,
    Optional<FileRef> setAsideFile) {

  /** Reads, encodes and writes every row of the input, and deals with repeated ids. */
  public static NewRows index(
      JobContext job,
      StagedFiles draft,
      SegmentWriter writer,
      Embeddings input,
      ShardRanges ranges,
      RowObserver observer) {
    Scan scan = input.scan(draft);
    SegmentWriter.Written written = writer.write(scan.rows(), input.rowsIn(), ranges, observer);
    RowCounts counts = scan.counts();
    IdType idType = input.idType();
    IdLookups lookups =
        IdLookups.write(job, draft, writer.model().fingerprint(), idType, written.shards());

    Map<String, Long> setAside = new TreeMap<>(counts.setAside());
    List<FileRef> files = new ArrayList<>(counts.files());
    if (lookups.repeats() > 0) {
      refuseRepeats(job, idType, lookups.examples());
      setAside.put(Reason.REPEATED_ID.label(), lookups.repeats());
      files.addAll(
          job.collect(lookups.repeatedIds().mapPartitions(ids -> list(draft, idType, ids))));
    }
    return new NewRows(
        lookups.segment(),
        written,
        counts.usable() - lookups.repeats(),
        setAside,
        lookups.repeats(),
        SetAsideFiles.merge(draft, files));
  }

  /** Stops the job if there are repeated ids, unless the user chose to keep one row of each. */
  public static void refuseRepeats(JobContext job, IdType idType, List<byte[]> examples) {
    if (examples.isEmpty()
        || job.settings().get(WriteSettings.DUPLICATE_IDS) == DuplicateIds.KEEP_ONE) {
      return;
    }
    String ids =
        examples.stream()
            .limit(IdLookups.EXAMPLES)
            .map(id -> '"' + Ids.toText(idType, id) + '"')
            .collect(joining(", "));
    throw new BadInputException(
        "The input has repeated ids, such as "
            + ids
            + ".\nGive each row an id of its own, or pass --duplicate-ids keep-one to set the"
            + " other rows aside.");
  }

  public long rowsSetAside() {
    return setAside.values().stream().mapToLong(Long::longValue).sum();
  }

  private static Iterator<FileRef> list(StagedFiles draft, IdType idType, Iterator<byte[]> ids) {
    try (SetAsideWriter writer = new SetAsideWriter(draft, idType)) {
      ids.forEachRemaining(id -> writer.add(id, Reason.REPEATED_ID));
      return writer.finish().stream().iterator();
    }
  }
}
