package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.storage.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** The links of one segment, whose shards are all open. Thread-safe. */
public final class Graph implements ChunkSet {
  /** What {@link #chunkOf} gives where a link leads to no live chunk. */
  public static final int NO_CHUNK = -1;

  private final Snapshot snapshot;
  private final ChunkTable chunks;
  private final int firstShard;
  private final int endShard;
  private final LinkLayout layout;
  private final long liveRows;

  /** By a chunk's number in the segment. */
  private final int[] chunksByNumber;

  private Graph(Snapshot snapshot, ChunkTable chunks, int firstShard, Segment segment) {
    this.snapshot = snapshot;
    this.chunks = chunks;
    this.firstShard = firstShard;
    endShard = firstShard + segment.shards().size();
    layout = links(firstShard).layout();
    liveRows = segment.liveRows();
    chunksByNumber = new int[layout.chunks()];
    Arrays.fill(chunksByNumber, NO_CHUNK);
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      if (holds(chunk)) {
        chunksByNumber[number(chunk)] = chunk;
      }
    }
  }

  /** The graphs that can be followed, largest first. Links lead across a segment's shards. */
  public static List<Graph> of(Snapshot snapshot, ChunkTable chunks) {
    List<Graph> graphs = new ArrayList<>();
    int first = 0;
    for (Segment segment : snapshot.manifest().segments()) {
      boolean isUsable = segment.hasLinks() && segment.liveRows() > 0;
      for (int shard = first; shard < first + segment.shards().size(); shard++) {
        isUsable &= snapshot.isOpen(shard);
      }
      if (isUsable) {
        int at = 0;
        while (at < graphs.size() && graphs.get(at).liveRows >= segment.liveRows()) {
          at++;
        }
        graphs.add(at, new Graph(snapshot, chunks, first, segment));
      }
      first += segment.shards().size();
    }
    return graphs;
  }

  @Override
  public boolean holds(int chunk) {
    return chunks.shard(chunk) >= firstShard && chunks.shard(chunk) < endShard;
  }

  public long liveRows() {
    return liveRows;
  }

  /** The links of each row. */
  public int degree() {
    return layout.degree();
  }

  /** What a link to a row holds. */
  public int address(int chunk, int row) {
    return layout.address(number(chunk), row);
  }

  /** The chunk that an address names, or {@link #NO_CHUNK} if it is all deleted, or damaged. */
  public int chunkOf(int address) {
    int number = layout.chunkOf(address);
    int chunk = number >= 0 && number < chunksByNumber.length ? chunksByNumber[number] : NO_CHUNK;
    return chunk != NO_CHUNK && rowOf(address) < chunks.rows(chunk) ? chunk : NO_CHUNK;
  }

  public int rowOf(int address) {
    return layout.rowOf(address);
  }

  /** Copies a row's links into an array, from {@code at} on. The span is scratch. */
  public void read(int chunk, int row, int[] into, int at, Span span) {
    ShardLinks links = links(chunks.shard(chunk));
    links.read(chunks.firstRow(chunk) + row, 1, span);
    for (int place = 0; place < layout.degree(); place++) {
      into[at + place] = links.link(span, 0, place);
    }
  }

  private int number(int chunk) {
    return links(chunks.shard(chunk)).firstChunk() + chunks.inShard(chunk);
  }

  private ShardLinks links(int shard) {
    return Objects.requireNonNull(snapshot.links(shard));
  }
}
