package io.shardwright.spark.internal.sync;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.input.RowCounts;
import io.shardwright.spark.internal.input.Scan;
import io.shardwright.spark.internal.input.SetAsideWriter;
import io.shardwright.spark.internal.input.source.Reason;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.shuffle.KeyedShuffle;
import io.shardwright.spark.internal.sync.RowNote.Kind;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * How a source differs from an index. Both sides send notes, some 50 bytes a row, to the partition
 * of each id's hash. No vector is shuffled: the rows that differ are read from the source again.
 */
final class Comparison {
  private final JavaRDD<JavaSerialized<Part>> parts;
  private final RowTally tally = new RowTally();
  private final List<HashFiles> hashes = new ArrayList<>();
  private final List<FileRef> setAsideFiles = new ArrayList<>();
  private final Map<String, Long> setAside = new TreeMap<>();

  /**
   * What is compared with an index.
   *
   * @param rows null if there are none
   * @param removed for {@link Basis#CHANGES}, the notes on the rows that a table has lost
   */
  record Sides(Basis basis, @Nullable Embeddings rows, List<JavaRDD<RowNote>> removed) {
    boolean changesAttributes(Manifest index) {
      return rows != null && !rows.attributes().equals(index.attributes());
    }
  }

  private record Summary(RowTally tally, HashFiles hashes, @Nullable FileRef repeats)
      implements Serializable {}

  private record Part(Summary summary, byte[] results) implements Serializable {}

  /**
   * Compares, and writes the new hashes.
   *
   * @param draft null to write nothing
   * @param listsSetAside whether to list the rows that are set aside too
   */
  Comparison(
      JobContext job,
      Storage folder,
      @Nullable Storage draft,
      boolean listsSetAside,
      Manifest index,
      Model model,
      Sides sides) {
    Basis basis = sides.basis();
    Embeddings input = sides.rows();
    Model codes = basis == Basis.CODES ? model : null;
    List<HashFiles> stored =
        basis == Basis.CHANGES || basis == Basis.HASHES ? HashFiles.of(index) : List.of();
    long rows = Math.max(index.liveRows(), input == null ? 0 : input.rowsIn());
    int partitions =
        basis == Basis.CHANGES ? stored.size() : Math.max(stored.size(), partitionsFor(rows));

    Storage lists = listsSetAside ? draft : null;
    Scan scan = input == null ? null : input.scan(lists);
    List<JavaRDD<RowNote>> notes = new ArrayList<>(sides.removed());
    if (input != null && scan != null) {
      notes.add(RowNotes.ofSource(job, scan, input.rowsIn(), codes));
    }
    if (basis == Basis.HASHES || basis == Basis.CODES) {
      notes.add(RowNotes.ofIndex(job, ShardSet.of(folder, index), codes));
    }
    JavaRDD<KeyedBytes> blocks =
        notes.stream()
            .reduce(JavaRDD::union)
            .orElseGet(job.sparkContext()::emptyRDD)
            .mapPartitions(
                some ->
                    RowNote.send(
                        some, note -> RowHashes.partition(note.hashes().id(), partitions)));
    Task task =
        new Task(
            basis,
            sides.changesAttributes(index),
            job.broadcast(stored),
            partitions,
            folder,
            draft,
            lists,
            index.fingerprint(),
            index.idType());
    parts =
        job.cache(
            KeyedShuffle.run(blocks, partitions)
                .mapPartitionsWithIndex(
                    (at, some) -> List.of(new JavaSerialized<>(task.run(at, some))).iterator(),
                    false));
    for (Summary part : job.collect(parts.map(part -> part.content().summary()))) {
      tally.add(part.tally());
      hashes.add(part.hashes());
      Optional.ofNullable(part.repeats()).ifPresent(setAsideFiles::add);
    }
    if (scan != null) {
      count(scan);
    }
  }

  static int partitionsFor(long rows) {
    long least = (rows + HashFiles.PARTITION_ROWS - 1) / HashFiles.PARTITION_ROWS;
    return least <= 1 ? 1 : Math.toIntExact(Long.highestOneBit(least - 1) << 1);
  }

  private void count(Scan scan) {
    RowCounts counts;
    try {
      counts = scan.counts();
    } catch (NoVectorsException allSetAside) {
      counts = allSetAside.counts();
    }
    setAside.putAll(counts.setAside());
    if (tally.repeats > 0) {
      setAside.put(Reason.REPEATED_ID.label(), tally.repeats);
    }
    setAsideFiles.addAll(0, counts.files());
  }

  RowTally tally() {
    return tally;
  }

  List<HashFiles> hashes() {
    return hashes;
  }

  /** The rows that were read and can't be indexed, by reason. */
  Map<String, Long> setAside() {
    return setAside;
  }

  List<FileRef> setAsideFiles() {
    return setAsideFiles;
  }

  /** A note for each row that must be written or deleted. */
  JavaRDD<RowNote> results(Set<Kind> kinds) {
    return parts
        .flatMap(part -> RowNote.unpack(part.content().results()).iterator())
        .filter(note -> kinds.contains(note.kind()));
  }

  private record Task(
      Basis basis,
      boolean rewritesAttributes,
      BroadcastValue<List<HashFiles>> stored,
      int partitions,
      Storage folder,
      @Nullable Storage draft,
      @Nullable Storage lists,
      long fingerprint,
      IdType idType)
      implements Serializable {
    Part run(int partition, Iterator<KeyedBytes> blocks) {
      int before = stored.value().size();
      // Both counts are powers of two, so each partition lies within one of the stored.
      HashFiles files =
          before == 0 ? HashFiles.NONE : stored.value().get(partition / (partitions / before));
      if (basis == Basis.CHANGES && !blocks.hasNext()) {
        return new Part(new Summary(new RowTally(), files, null), new byte[0]);
      }
      HashFiles.Entries entries = files.read(folder, fingerprint);
      PartitionDiff diff =
          new PartitionDiff(basis, rewritesAttributes, entries, RowNote.receive(blocks));
      List<RowHashes> changes = diff.changes(partition, partitions);
      diff.tally.changedHashes = changes.size();
      if (draft != null) {
        files =
            before == partitions
                ? entries.with(changes, draft, fingerprint)
                : HashFiles.write(draft, fingerprint, diff.hashes);
      }
      return new Part(
          new Summary(diff.tally, files, list(diff.repeats)), RowNote.pack(diff.results));
    }

    private @Nullable FileRef list(List<byte[]> repeats) {
      if (lists == null) {
        return null;
      }
      try (SetAsideWriter writer = new SetAsideWriter(lists, idType)) {
        repeats.forEach(id -> writer.add(id, Reason.REPEATED_ID));
        return writer.finish().orElse(null);
      }
    }
  }
}
