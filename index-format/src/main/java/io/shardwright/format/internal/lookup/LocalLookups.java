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
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;

/**
 * The lookup files of a segment, written in this process: one pass over the ids for each partition.
 *
 * @param repeats for each shard, the rows whose id an earlier row of the segment has too
 */
public record LocalLookups(List<FileRef> files, List<BitSet> repeats) {

  public static LocalLookups write(
      Storage storage, long fingerprint, IdType idType, List<ShardFile> shards) {
    LookupLayout layout = LookupLayout.forShards(shards);
    LocalLookups lookups =
        new LocalLookups(new ArrayList<>(), shards.stream().map(shard -> new BitSet()).toList());
    List<ShardReader> readers = new ArrayList<>();
    try {
      shards.forEach(shard -> readers.add(ShardReader.open(storage, shard, fingerprint, idType)));
      for (int partition = 0; partition < layout.partitions(); partition++) {
        long[] entries = sortedEntries(readers, layout, partition);
        try (LookupWriter writer = new LookupWriter(storage, fingerprint, layout, partition)) {
          LongStream.of(entries).forEach(writer::add);
          lookups.files.add(writer.finish());
        }
        lookups.markRepeats(readers, layout, entries);
      }
      return lookups;
    } finally {
      readers.forEach(ShardReader::close);
    }
  }

  public boolean hasRepeats() {
    return !repeats.stream().allMatch(BitSet::isEmpty);
  }

  private static long[] sortedEntries(
      List<ShardReader> readers, LookupLayout layout, int partition) {
    LongStream.Builder entries = LongStream.builder();
    ShardColumn ids = new ShardColumn();
    for (int shard = 0; shard < readers.size(); shard++) {
      ShardReader reader = readers.get(shard);
      for (int list = 0; list < reader.lists(); list++) {
        reader.checkedIds(list, ids);
        for (int row = 0; row < ids.rows(); row++) {
          long hash = Ids.hash(ids.get(row));
          if (layout.partition(hash) == partition) {
            entries.add(layout.entry(hash, shard, reader.firstRow(list) + row));
          }
        }
      }
    }
    return entries.build().sorted().toArray();
  }

  private void markRepeats(List<ShardReader> readers, LookupLayout layout, long[] entries) {
    for (int start = 0, end; start < entries.length; start = end) {
      end = start + 1;
      while (end < entries.length && layout.sameHash(entries[start], entries[end])) {
        end++;
      }
      if (end - start > 1) {
        Set<ByteBuffer> seen = new HashSet<>();
        for (int i = start; i < end; i++) {
          int shard = layout.shard(entries[i]);
          int row = layout.row(entries[i]);
          if (!seen.add(ByteBuffer.wrap(readers.get(shard).id(row)))) {
            repeats.get(shard).set(row);
          }
        }
      }
    }
  }
}
