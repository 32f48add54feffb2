package io.shardwright.format.internal.links;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;

/**
 * The tasks that link one segment. A task for each block of rows chooses their links, one shuffle
 * brings each link to the row that it leads to, and a task for each shard writes a file.
 * Thread-safe.
 */
public final class SegmentLinker implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The decoded rows that one task links. */
  public static final int BLOCK_BYTES = 16 << 20;

  /** A task looks for neighbours in so many times its own bytes. */
  private static final int READ_FACTOR = 8;

  /** A task also holds about a kilobyte for each row of its block. */
  private static final int MAX_BLOCK_ROWS = 1 << 16;

  private final SegmentRows segment;
  private final long readRows;

  /** Reads the directories of the shards. */
  public SegmentLinker(
      Storage folder,
      Model model,
      IdType idType,
      List<ShardFile> shards,
      int degree,
      int blockBytes) {
    // Each shard costs a few round trips on an object store.
    List<SegmentChunks.Directory> directories =
        shards.parallelStream().map(shard -> directory(folder, model, idType, shard)).toList();
    int blockRows = Math.max(1, Math.min(MAX_BLOCK_ROWS, blockBytes / model.centroids().width()));
    SegmentChunks chunks = new SegmentChunks(directories, model.clusters(), blockRows);
    if (!LinkLayout.fits(chunks.size(), chunks.longest())) {
      throw new BadInputException(
          folder.location()
              + ": a link has 32 bits, too few for the rows of so large a segment.\nPass --links none, or build the index in parts and merge them.");
    }
    LinkLayout layout = LinkLayout.of(degree, chunks.size(), chunks.longest());
    segment = new SegmentRows(folder, model, idType, shards, chunks, layout);
    readRows = (long) READ_FACTOR * blockRows;
  }

  private static SegmentChunks.Directory directory(
      Storage folder, Model model, IdType idType, ShardFile file) {
    try (ShardReader shard = ShardReader.open(folder, file, model.fingerprint(), idType)) {
      if (file.lastCluster() >= model.clusters()) {
        throw shard.corrupt("the shard has a list that the model lacks");
      }
      return SegmentChunks.Directory.of(shard);
    }
  }

  public int blocks() {
    return segment.chunks.blocks();
  }

  /** Chooses the links of a block. A message's partition is a shard, and its key a block. */
  public List<KeyedBytes> choose(int block, Products products) {
    return new BlockLinker(segment, block).run(readRows, products);
  }

  /** Writes the file of a shard from all its messages. */
  public FileRef write(Storage draft, Iterator<KeyedBytes> messages) {
    segment.clear();
    SegmentChunks chunks = segment.chunks;
    KeyedBytes next = messages.next();
    int firstChunk = chunks.firstChunkOfShard(next.partition());
    try (ShardLinks.Writer writer =
        new ShardLinks.Writer(draft, segment.model.fingerprint(), segment.layout, firstChunk)) {
      while (next != null) {
        int block = next.key();
        BlockLinks links = new BlockLinks(chunks.rowsOfBlock(block), segment.layout.degree());
        while (next != null && next.key() == block) {
          links.receive(next.bytes());
          next = messages.hasNext() ? messages.next() : null;
        }
        int end = chunks.firstChunkOfBlock(block + 1);
        for (int chunk = chunks.firstChunkOfBlock(block); chunk < end; chunk++) {
          int firstAddress = segment.layout.address(chunk, 0);
          writer.add(links.join(chunks.firstRowInBlock(chunk), chunks.rows(chunk), firstAddress));
        }
      }
      return writer.finish();
    }
  }
}
