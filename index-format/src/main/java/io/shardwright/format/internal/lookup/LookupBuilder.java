package io.shardwright.format.internal.lookup;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The steps that write the id lookup of new shards: {@link #entriesOf} each shard, and then, for
 * each partition's sorted entries, {@link #write} and {@link #repeats}. The caller decides where
 * the steps run and how entries travel between them.
 */
public record LookupBuilder(
    Storage storage, long fingerprint, IdType idType, List<ShardFile> shards, LookupLayout layout) {

  /** A row whose id an earlier row of the segment has too. */
  public record Repeat(int shard, int row, byte[] id) {}

  /** A shard's entries, unsorted, for each partition. It reads the shard's ids once. */
  public long[][] entriesOf(int shard) {
    LongStream.Builder[] byPartition = new LongStream.Builder[layout.partitions()];
    Arrays.setAll(byPartition, partition -> LongStream.builder());
    ShardColumn ids = new ShardColumn();
    try (ShardReader reader = open(shard)) {
      for (int chunk = 0; chunk < reader.chunks(); chunk++) {
        reader.checkedIds(chunk, ids);
        for (int row = 0; row < ids.rows(); row++) {
          long hash = Ids.hash(ids.get(row));
          byPartition[layout.partition(hash)].add(
              layout.entry(hash, shard, reader.firstRow(chunk) + row));
        }
      }
    }
    return Stream.of(byPartition).map(entries -> entries.build().toArray()).toArray(long[][]::new);
  }

  /** Joins the shards' entries for one partition, and sorts them. */
  public static long[] sorted(List<long[]> pieces) {
    long[] entries = pieces.stream().flatMapToLong(LongStream::of).toArray();
    Arrays.sort(entries);
    return entries;
  }

  public FileRef write(int partition, long[] sorted) {
    try (LookupWriter writer = new LookupWriter(storage, fingerprint, layout, partition)) {
      for (long entry : sorted) {
        writer.add(entry);
      }
      return writer.finish();
    }
  }

  /**
   * The repeats among a partition's entries. Different ids may have equal hash bits, so the ids of
   * such rows are read and compared, in file order and a chunk at a time.
   */
  public List<Repeat> repeats(long[] sorted) {
    long[] candidates =
        IntStream.range(0, sorted.length)
            .filter(at -> sharesHash(sorted, at - 1) || sharesHash(sorted, at))
            .mapToLong(at -> (long) layout.shard(sorted[at]) << 32 | layout.row(sorted[at]))
            .sorted()
            .toArray();

    List<Repeat> repeats = new ArrayList<>();
    Set<ByteBuffer> seen = new HashSet<>();
    ShardColumn ids = new ShardColumn();
    for (int at = 0; at < candidates.length; ) {
      int shard = (int) (candidates[at] >>> 32);
      try (ShardReader reader = open(shard)) {
        for (int chunk = -1; at < candidates.length && candidates[at] >>> 32 == shard; at++) {
          int row = (int) candidates[at];
          if (reader.chunkOf(row) != chunk) {
            chunk = reader.chunkOf(row);
            reader.ids(chunk, ids);
          }
          byte[] id = ids.get(row - reader.firstRow(chunk));
          if (!seen.add(ByteBuffer.wrap(id))) {
            repeats.add(new Repeat(shard, row, id));
          }
        }
      }
    }
    return repeats;
  }

  private boolean sharesHash(long[] sorted, int at) {
    return at >= 0 && at + 1 < sorted.length && layout.sameHash(sorted[at], sorted[at + 1]);
  }

  private ShardReader open(int shard) {
    return ShardReader.open(storage, shards.get(shard), fingerprint, idType);
  }
}
