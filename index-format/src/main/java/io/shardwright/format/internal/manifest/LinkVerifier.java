package io.shardwright.format.internal.manifest;

import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Checks that each link of a segment leads to a row of it, and that no row has a link twice. */
final class LinkVerifier {
  private final LinkLayout layout;
  private final int[] chunkRows;
  private final Span span = new Span();
  private final int[] rowLinks;

  private LinkVerifier(Snapshot snapshot, int firstShard, int shards) {
    layout = links(snapshot, firstShard).layout();
    rowLinks = new int[layout.degree()];
    chunkRows = new int[layout.chunks()];
    for (int number = firstShard, chunk = 0; number < firstShard + shards; number++) {
      ShardReader shard = snapshot.shard(number);
      for (int i = 0; i < shard.chunks(); i++) {
        chunkRows[chunk++] = shard.rows(i);
      }
    }
  }

  /** Checks every segment of a snapshot of all shards. */
  static void verify(Snapshot snapshot) {
    int firstShard = 0;
    for (Segment segment : snapshot.manifest().segments()) {
      int shards = segment.shards().size();
      if (segment.hasLinks()) {
        LinkVerifier verifier = new LinkVerifier(snapshot, firstShard, shards);
        for (int number = firstShard; number < firstShard + shards; number++) {
          verifier.checkShard(snapshot.shard(number), links(snapshot, number));
        }
      }
      firstShard += shards;
    }
  }

  private static ShardLinks links(Snapshot snapshot, int shard) {
    return Objects.requireNonNull(snapshot.links(shard));
  }

  private void checkShard(ShardReader shard, ShardLinks links) {
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      links.read(shard.firstRow(chunk), shard.rows(chunk), span);
      for (int row = 0; row < shard.rows(chunk); row++) {
        String damage = damage(links, row, layout.address(links.firstChunk() + chunk, row));
        if (damage != null) {
          throw links.corrupt("row " + (shard.firstRow(chunk) + row) + damage);
        }
      }
    }
  }

  private @Nullable String damage(ShardLinks links, int row, int self) {
    for (int place = 0; place < rowLinks.length; place++) {
      int link = links.link(span, row, place);
      int chunk = layout.chunkOf(link);
      if (Integer.compareUnsigned(chunk, chunkRows.length) >= 0
          || layout.rowOf(link) >= chunkRows[chunk]) {
        return " has a link to a row that its segment lacks";
      }
      for (int earlier = 0; earlier < place && link != self; earlier++) {
        if (rowLinks[earlier] == link) {
          return " has the same link twice";
        }
      }
      rowLinks[place] = link;
    }
    return null;
  }
}
