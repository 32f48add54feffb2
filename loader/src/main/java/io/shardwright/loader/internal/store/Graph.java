package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.GraphTable;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NativeWalk;
import io.shardwright.kernels.internal.Region;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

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

  private final int[] listsByNumber;

  /** By the number of each of the version's chunks; meaningless for those of other segments. */
  private final int[] numbers;

  private final @Nullable GraphTable table;

  private Graph(
      Model model,
      Snapshot snapshot,
      ChunkTable chunks,
      int[] numbers,
      int firstShard,
      Segment segment) {
    this.numbers = numbers;
    this.snapshot = snapshot;
    this.chunks = chunks;
    this.firstShard = firstShard;
    endShard = firstShard + segment.shards().size();
    layout = links(firstShard).layout();
    liveRows = segment.liveRows();
    chunksByNumber = new int[layout.chunks()];
    Arrays.fill(chunksByNumber, NO_CHUNK);
    listsByNumber = chunksByNumber.clone();
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      if (holds(chunk)) {
        numbers[chunk] = links(chunks.shard(chunk)).firstChunk() + chunks.inShard(chunk);
        chunksByNumber[numbers[chunk]] = chunk;
        listsByNumber[numbers[chunk]] = chunks.list(chunk);
      }
    }
    table =
        model.delta() instanceof CentroidDeltas && NativeWalk.isAvailable()
            ? newTable(model)
            : null;
  }

  private GraphTable newTable(Model model) {
    GraphTable filled =
        new GraphTable(
            model.fullCentroids().rows(),
            layout.chunks(),
            layout.degree(),
            layout.linkBytes(),
            layout.rowBits());
    Span deltas = new Span();
    Span links = new Span();
    for (int chunk : chunksByNumber) {
      if (chunk != NO_CHUNK) {
        int rows = chunks.rows(chunk);
        ShardReader reader = chunks.reader(chunk);
        int inShard = chunks.inShard(chunk);
        reader
            .file()
            .locate(reader.offset(inShard, Part.DELTA), reader.length(inShard, Part.DELTA), deltas);
        links(chunks.shard(chunk)).locate(chunks.firstRow(chunk), rows, links);
        filled.set(
            numbers[chunk],
            chunks.list(chunk),
            rows,
            new Region(deltas.buffer()),
            deltas.offset(),
            new Region(links.buffer()),
            links.offset());
        if (chunks.liveRows(chunk) < rows) {
          filled.setDeletes(
              numbers[chunk],
              new Region(snapshot.deletes(chunks.shard(chunk)).bitmap()),
              chunks.firstRow(chunk));
        }
      }
    }
    return filled;
  }

  /** The graphs that can be followed, largest first. Links lead across a segment's shards. */
  public static List<Graph> of(Model model, Snapshot snapshot, ChunkTable chunks) {
    int[] numbers = new int[snapshot.manifest().linkDegree() > 0 ? chunks.size() : 0];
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
        graphs.add(at, new Graph(model, snapshot, chunks, numbers, first, segment));
      }
      first += segment.shards().size();
    }
    return graphs;
  }

  @Override
  public boolean holds(int chunk) {
    return chunks.shard(chunk) >= firstShard && chunks.shard(chunk) < endShard;
  }

  @Override
  public boolean holdsAllUnlinked() {
    return false;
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
    return layout.address(numbers[chunk], row);
  }

  /**
   * Writes the addresses of this segment's rows among some of {@link ChunkTable#find}, and counts
   * them.
   */
  public int addressesOf(long[] rows, int[] into) {
    int count = 0;
    for (long row : rows) {
      if (holds((int) (row >>> Keys.ROW_BITS))) {
        into[count++] = address((int) (row >>> Keys.ROW_BITS), Keys.row(row));
      }
    }
    return count;
  }

  /** For the native walk, while the lists are resident; null where that can't serve. */
  public @Nullable GraphTable table() {
    return table;
  }

  /** The chunk that an address names, or {@link #NO_CHUNK} if it is all deleted, or damaged. */
  public int chunkOf(int address) {
    int number = layout.chunkOf(address);
    int chunk = number >= 0 && number < chunksByNumber.length ? chunksByNumber[number] : NO_CHUNK;
    return chunk != NO_CHUNK && rowOf(address) < chunks.rows(chunk) ? chunk : NO_CHUNK;
  }

  /** The list of the row at an address, or {@link #NO_CHUNK} if its chunk is not live. */
  public int listOf(int address) {
    int number = layout.chunkOf(address);
    return number >= 0 && number < listsByNumber.length ? listsByNumber[number] : NO_CHUNK;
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

  /** Adds the range that holds a row's links. */
  void addLinks(int chunk, int row, Ranges ranges) {
    ShardLinks links = links(chunks.shard(chunk));
    ranges.add(links.file(), links.offset(chunks.firstRow(chunk) + row), layout.rowBytes());
  }

  private ShardLinks links(int shard) {
    return Objects.requireNonNull(snapshot.links(shard));
  }
}
