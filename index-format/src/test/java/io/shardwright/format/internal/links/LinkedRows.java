package io.shardwright.format.internal.links;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The links of an index's latest version, from id to ids, without the unused places. */
final class LinkedRows {
  private LinkedRows() {}

  static Map<Integer, List<Integer>> of(Storage folder) {
    Manifest head = new Repository(folder).head();
    Map<Integer, List<Integer>> links = new HashMap<>();
    try (Snapshot snapshot = Snapshot.open(folder, head)) {
      int first = 0;
      for (Segment segment : head.segments()) {
        if (segment.hasLinks()) {
          read(snapshot, first, first + segment.shards().size(), links);
        }
        first += segment.shards().size();
      }
    }
    return links;
  }

  private static void read(Snapshot snapshot, int from, int to, Map<Integer, List<Integer>> into) {
    List<int[]> ids = new ArrayList<>();
    for (int number = from; number < to; number++) {
      ShardReader shard = snapshot.shard(number);
      for (int chunk = 0; chunk < shard.chunks(); chunk++) {
        int[] some = new int[shard.rows(chunk)];
        for (int row = 0; row < some.length; row++) {
          byte[] id = shard.id(shard.firstRow(chunk) + row);
          some[row] = Integer.parseInt(Ids.toText(snapshot.manifest().idType(), id));
        }
        ids.add(some);
      }
    }
    for (int number = from, chunk = 0; number < to; number++) {
      ShardLinks file = Objects.requireNonNull(snapshot.links(number));
      Span span = file.read(0, snapshot.shard(number).rows(), new Span());
      for (int row = 0; row < snapshot.shard(number).rows(); chunk++) {
        for (int id : ids.get(chunk)) {
          List<Integer> others = new ArrayList<>();
          for (int place = 0; place < file.layout().degree(); place++) {
            int link = file.link(span, row, place);
            others.add(ids.get(file.layout().chunkOf(link))[file.layout().rowOf(link)]);
          }
          others.removeIf(other -> other == id);
          into.put(id, others);
          row++;
        }
      }
    }
  }
}
