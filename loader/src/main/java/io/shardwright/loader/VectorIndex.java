package io.shardwright.loader;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.ObjectStore;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.loader.internal.IndexAccess;
import io.shardwright.loader.internal.source.IndexOrigin;
import io.shardwright.loader.internal.source.IndexSource;
import io.shardwright.loader.internal.source.LiveVersion;
import io.shardwright.loader.internal.source.Packer;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.concurrent.Executor;
import java.util.function.IntFunction;

/**
 * An index, memory-mapped, with all its shards searched as one.
 *
 * <p>Any number of threads may use it. Each call, a batch too, sees one version from start to end,
 * whatever {@link #reload} does meanwhile. {@link #close} lets the searches that have begun finish,
 * and later ones throw {@link IllegalStateException}. If a file fails while it is mapped, calls
 * throw {@link io.shardwright.format.IndexReadException} until the index has opened it again.
 */
public final class VectorIndex implements AutoCloseable {
  static {
    IndexAccess.install(
        new IndexAccess() {
          @Override
          protected LiveVersion liveOf(AutoCloseable index) {
            return ((VectorIndex) index).live;
          }
        });
  }

  private final LiveVersion live;
  private final Counts counts;
  private final Reloader reloader;
  private final RecallMonitor monitor;
  private final Calls calls;

  /** Whether it came from {@link #pin}, and shares the monitor of the index that it came from. */
  private final boolean isPinned;

  private VectorIndex(
      LiveVersion live, Counts counts, Reloader reloader, RecallMonitor monitor, boolean isPinned) {
    this.live = live;
    this.counts = counts;
    this.reloader = reloader;
    this.monitor = monitor;
    this.isPinned = isPinned;
    calls = new Calls(live, counts, monitor);
  }

  private static VectorIndex of(LiveVersion live, OpenOptions options, long reloadMillis) {
    Counts counts = new Counts();
    try {
      RecallMonitor monitor = options.monitor(counts, live.peek().model().settings().dim());
      monitor.start(live);
      Reloader reloader = new Reloader(live, counts, reloadMillis);
      reloader.start();
      return new VectorIndex(live, counts, reloader, monitor, false);
    } catch (RuntimeException e) {
      live.close();
      throw e;
    }
  }

  /**
   * Opens the latest version of the index in a folder, or a file that {@link #pack} wrote.
   *
   * @throws io.shardwright.format.IndexNotFoundException if there is none
   * @throws io.shardwright.format.IndexFileException if one of its files is damaged or too new
   */
  public static VectorIndex open(Path path) {
    return open(path, OpenOptions.defaults());
  }

  /** As {@link #open(Path)}, for a chosen version, some shards, or with live reload. */
  public static VectorIndex open(Path path, OpenOptions options) {
    LiveVersion live = LiveVersion.open(IndexOrigin.of(path), options.opener());
    return of(live, options, options.reloadMillis());
  }

  /**
   * Opens an index on an object store, and closes the store with it. Searches fetch and cache what
   * they need, unless the options name a mirror, and may throw a {@code StoreException}.
   */
  public static VectorIndex open(ObjectStore store, OpenOptions options) {
    LiveVersion live = LiveVersion.open(options.originOn(store), options.opener());
    return of(live, options, options.reloadMillis());
  }

  /**
   * Opens the bytes of a packed file. A direct buffer is shared, and must stay valid and unchanged
   * until the index has closed; any other is copied off the heap. Such an index never reloads.
   */
  public static VectorIndex open(ByteBuffer packed, OpenOptions options) {
    return of(LiveVersion.open(IndexSource.of(packed), options.opener()), options, 0);
  }

  /**
   * Reads a packed file into memory off the heap, and leaves the stream open just after it. Such an
   * index never reloads.
   */
  public static VectorIndex open(InputStream packed, OpenOptions options) {
    return of(LiveVersion.open(IndexSource.of(packed), options.opener()), options, 0);
  }

  /**
   * Checks the latest version in a folder, and writes it as one file. An earlier packed file is
   * replaced in one step, so an index that has it open can {@link #reload}.
   *
   * @throws io.shardwright.format.BadInputException if another kind of file is in the way
   */
  public static void pack(Path folder, Path file) {
    Packer.pack(folder, file);
  }

  /** As {@link #search(float[], int, SearchOptions)}, with the index's own settings. */
  public Hits search(float[] query, int k) {
    return search(query, k, SearchOptions.defaults());
  }

  /**
   * Finds the {@code k} rows nearest to a query, or all rows if there are fewer.
   *
   * @throws IllegalArgumentException if the query has the wrong length, holds NaN or infinity, or
   *     is all zeros under cosine; or if {@code k} is not between 1 and 1,000,000
   * @throws io.shardwright.format.BadInputException if the filter does not suit the index
   */
  public Hits search(float[] query, int k, SearchOptions options) {
    return calls.nearest(query, k, options);
  }

  /**
   * Finds the rows whose {@link Hits#distance} from a query is at most {@code maxDistance}, or the
   * nearest {@code k} of them. Its time follows the rows in range, not {@code k}. It is
   * approximate, and fails, as {@link #search(float[], int, SearchOptions)} does.
   */
  public Hits searchWithin(float[] query, float maxDistance, int k, SearchOptions options) {
    return calls.within(query, maxDistance, k, options);
  }

  /** Searches for each query in turn, on the calling thread. A failure names the query. */
  public List<Hits> searchBatch(float[][] queries, int k, SearchOptions options) {
    return calls.batch(queries, k, options, Batch::run);
  }

  /**
   * Shares the queries between the calling thread and an executor's threads, and returns the hits
   * in the queries' order. It never waits for a task to start, so the executor may be busy, full,
   * or the one that the caller runs on.
   */
  public List<Hits> searchBatch(
      float[][] queries, int k, SearchOptions options, Executor executor) {
    return calls.batch(queries, k, options, batch -> batch.run(executor));
  }

  /**
   * The {@code k} nearest of some hits, by their exact distances from the caller's own vectors.
   *
   * @param vectors gives the vector of hit {@code i}
   * @throws IllegalArgumentException if a vector is missing, has the wrong length or is not finite
   */
  public Hits rerank(float[] query, Hits candidates, int k, IntFunction<float[]> vectors) {
    return Searches.rerank(live.peek().model(), query, candidates, Searches.checkK(k), vectors);
  }

  /**
   * Finds every row that passes, and returns a filter that remembers them. Searches with it test
   * nothing and skip the lists without a match. After a reload, the first such search tests the
   * rows of the new segments, and no others. A predicate on ids is asked only at those times.
   *
   * @throws io.shardwright.format.BadInputException if the filter does not suit the index
   */
  public Filter prepare(Filter filter) {
    return live.read(
        index -> {
          Filter prepared = filter.prepared();
          prepared.selectIn(index);
          return prepared;
        });
  }

  /**
   * The rows with these ids, in their order and each once, with the attributes and vectors that the
   * options ask for. An id that no row has, or whose row fails the options' filter, is left out.
   * The distances are NaN.
   */
  public Hits fetch(List<String> ids, SearchOptions options) {
    return calls.fetch(ids, options);
  }

  /** As {@link #reconstruct(String)}, for an id as {@link Hits#longId} gives it. */
  public float[] reconstruct(long id) {
    return reconstruct(idType() == IdType.UINT64 ? Long.toUnsignedString(id) : Long.toString(id));
  }

  /**
   * The vector of a row, decoded. With {@code float32} deltas it is the input, bit for bit;
   * otherwise it is close to it, and under cosine has a length of about 1.
   *
   * @throws java.util.NoSuchElementException if no row has this id
   */
  public float[] reconstruct(String id) {
    return calls.reconstruct(id);
  }

  /**
   * Swaps to the latest version, and says whether that is another. What is new and is to be
   * resident is first read and checked; other files stay mapped. An index that is pinned, or was
   * opened at a chosen version, stays as it is.
   *
   * @throws io.shardwright.format.ShardwrightException if the latest version is damaged, or has
   *     another dimension, metric, id type or embedding model; the open one goes on serving
   */
  public boolean reload() {
    return reloader.reload();
  }

  /**
   * For a service's health check: why the last reload failed, unless it succeeded. With {@link
   * OpenOptions#reloadEvery}, it is also a failure that none has ended for a minute and ten
   * intervals.
   */
  public Optional<RuntimeException> reloadFailure() {
    return Optional.ofNullable(reloader.failureAt(System.nanoTime()));
  }

  /**
   * When a reload last ended, however it went, or else when the index was opened. If that is long
   * ago though it should follow its folder, a reload hangs, and the version may be stale.
   */
  public Instant lastReloadCheck() {
    return reloader.lastCheck();
  }

  /**
   * The present version, as an index that never reloads: for several calls that must agree. It
   * costs next to nothing, shares this index's counters, and keeps the files mapped until it is
   * closed too.
   */
  public VectorIndex pin() {
    LiveVersion pinned = live.pin();
    return new VectorIndex(pinned, counts, new Reloader(pinned, counts, 0), monitor, true);
  }

  /**
   * Spares the first real queries their page faults and the interpreter: reads all that is to be
   * resident, and then searches for some of the index's own rows. The counters ignore it. It ends
   * by logging the kernels in use, to the {@link System.Logger} {@code io.shardwright}.
   *
   * @throws io.shardwright.format.CorruptIndexException if a byte fails its checksum
   */
  public void warmUp() {
    live.read(
        index -> {
          WarmUp.run(index);
          return index;
        });
  }

  /** A view of what the present version stores. Close it. */
  public Inspection inspect() {
    return new Inspection(live.pin());
  }

  /** A counter's value. */
  public long count(IndexCounter counter) {
    return counts.get(counter);
  }

  /**
   * The recall of the queries that {@link OpenOptions#observeRecall} has sampled since the index
   * opened; empty before the first. It is measured against the stored rows, so it leaves out what
   * their codes lose.
   */
  public OptionalDouble observedRecall() {
    long found = counts.get(IndexCounter.RECALL_NEIGHBOURS_FOUND);
    long all = counts.get(IndexCounter.RECALL_NEIGHBOURS);
    return all == 0 ? OptionalDouble.empty() : OptionalDouble.of((double) found / all);
  }

  /** The rows that a search can return. */
  public long rows() {
    return live.peek().chunks().liveRows();
  }

  /** The length of every vector. */
  public int dim() {
    return live.peek().model().settings().dim();
  }

  /** What {@link Hits#distance} measures. */
  public Metric metric() {
    return live.peek().model().settings().metric();
  }

  /** The type that the ids had in the input. */
  public IdType idType() {
    return live.peek().manifest().idType();
  }

  /** The attributes that a {@link Filter} can name, in the order in which they were given. */
  public Map<String, AttributeType> attributes() {
    AttributeSchema schema = live.peek().manifest().attributes();
    Map<String, AttributeType> types = new LinkedHashMap<>();
    for (int column = 0; column < schema.size(); column++) {
      types.put(schema.name(column), schema.type(column));
    }
    return Collections.unmodifiableMap(types);
  }

  /** The number of lists that {@link SearchOptions#probes} chooses from. */
  public int lists() {
    return live.peek().model().clusters();
  }

  /** The number of shards in the version, open or not. */
  public int shards() {
    return live.peek().snapshot().shards();
  }

  /** The version that is open. The first build of a folder is 1. */
  public long version() {
    return live.peek().manifest().version();
  }

  /** The kernels in use, such as "native-avx2", "vector" or "scalar". */
  public static String kernels() {
    return Kernels.get().name();
  }

  @Override
  public void close() {
    live.close();
    reloader.wake();
    if (!isPinned) {
      monitor.close();
    }
  }
}
