package io.shardwright.format.internal.links;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.Kernels;
import java.io.Serializable;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The segment that is being linked, as every task sees it. The tasks of one process share its
 * decoded chunks, in up to a sixth of the heap; no link depends on that. Thread-safe.
 */
final class SegmentRows implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final int HEAP_SHARES = 6;

  final Model model;

  /** The model's centroids at 7 bits, as a product's first factor must be. */
  final Int8Rows centroids;

  final SegmentChunks chunks;
  final LinkLayout layout;
  private final Storage folder;
  private final IdType idType;
  private final List<ShardFile> shards;
  private final BitSet claimed = new BitSet();
  private transient @Nullable Map<Integer, DecodedChunk> cache;
  private transient long cachedBytes;

  SegmentRows(
      Storage folder,
      Model model,
      IdType idType,
      List<ShardFile> shards,
      SegmentChunks chunks,
      LinkLayout layout) {
    this.folder = folder;
    this.model = model;
    this.idType = idType;
    this.shards = shards;
    this.chunks = chunks;
    this.layout = layout;
    float[] centroid = new float[model.centroids().width()];
    centroids = new Int8Rows(centroid.length, model.clusters());
    for (int list = 0; list < model.clusters(); list++) {
      model.centroids().rows().get(list, centroid, 0);
      Kernels.get().quantize(centroid, 1, Int8Rows.HALF_RANGE, centroids, list);
    }
  }

  /** Decodes chunks, whose numbers ascend. */
  DecodedChunk[] load(int[] numbers) {
    DecodedChunk[] loaded = new DecodedChunk[numbers.length];
    ChunkDecoder decoder = new ChunkDecoder(model);
    // The first pass leaves out what other tasks are decoding; the second finds most of that done.
    for (boolean isLastPass : new boolean[] {false, true}) {
      for (int i = 0; i < numbers.length; i++) {
        loaded[i] = loaded[i] != null ? loaded[i] : cached(numbers[i]);
      }
      for (int i = 0; i < numbers.length; ) {
        i = loaded[i] != null ? i + 1 : loadShard(numbers, i, isLastPass, decoder, loaded);
      }
    }
    return loaded;
  }

  /** Loads what is missing of the shard of chunk {@code numbers[from]}, and says where it ends. */
  private int loadShard(
      int[] numbers, int from, boolean isLastPass, ChunkDecoder decoder, DecodedChunk[] loaded) {
    int shard = chunks.shardOf(numbers[from]);
    int firstChunk = chunks.firstChunkOfShard(shard);
    ShardFile file = shards.get(shard);
    int i = from;
    try (ShardReader reader = ShardReader.open(folder, file, model.fingerprint(), idType);
        Deletes deletes = Deletes.open(folder, file, model.fingerprint())) {
      for (; i < numbers.length && numbers[i] < firstChunk + file.chunks(); i++) {
        if (loaded[i] == null && (isLastPass || claim(numbers[i]))) {
          loaded[i] = keep(numbers[i], decoder.decode(reader, deletes, numbers[i] - firstChunk));
        }
      }
    }
    return i;
  }

  /** Whether no task has decoded the chunk, or is doing so. */
  private synchronized boolean claim(int number) {
    boolean isFree = !claimed.get(number) && cached(number) == null;
    claimed.set(number, isFree || claimed.get(number));
    return isFree;
  }

  /** Lets go of the decoded chunks. */
  synchronized void clear() {
    cache = null;
    cachedBytes = 0;
  }

  private synchronized @Nullable DecodedChunk cached(int number) {
    return cache == null ? null : cache.get(number);
  }

  private synchronized DecodedChunk keep(int number, DecodedChunk chunk) {
    if (cache == null) {
      cache = new LinkedHashMap<>(16, 0.75f, true);
    }
    claimed.clear(number);
    DecodedChunk known = cache.putIfAbsent(number, chunk);
    if (known != null) {
      return known;
    }
    cachedBytes += chunk.bytes();
    Iterator<DecodedChunk> oldest = cache.values().iterator();
    while (cachedBytes > Runtime.getRuntime().maxMemory() / HEAP_SHARES) {
      cachedBytes -= oldest.next().bytes();
      oldest.remove();
    }
    return chunk;
  }
}
