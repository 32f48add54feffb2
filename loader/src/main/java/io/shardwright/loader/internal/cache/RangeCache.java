package io.shardwright.loader.internal.cache;

import io.shardwright.format.StoreException;
import io.shardwright.format.internal.shard.CheckedRanges;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.kernels.internal.NativePages;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The pieces of some remote files that are on the local disk, within a bound. A step pins all that
 * it will read, and those that are absent are fetched side by side. Steps that want the same piece
 * share one request. Thread-safe.
 */
public final class RangeCache {
  /** Steps end in a round trip or two, so a cache that stays full for this long is too small. */
  private static final long ROOM_WAIT_NANOS = TimeUnit.SECONDS.toNanos(10);

  final Requests requests;

  private final CacheFolder folder;
  private final long capacity;
  private final Runnable afterLastUse;
  private final PieceLoader loader = new PieceLoader();
  private final List<CachedFile> files = new ArrayList<>();
  private final Map<String, CachedFile> filesByName = new HashMap<>();
  private final Eviction eviction;
  private final Map<Thread, Hold> steps = new HashMap<>();
  private long openBytes;
  private int pinnedHolds;
  private int loadsUnderWay;
  private boolean isClosed;

  /** Neighbouring pieces that one task loads. */
  private record Run(
      CachedFile file, int first, int end, boolean isOnDisk, CompletableFuture<Void> done) {}

  RangeCache(CacheFolder folder, long capacity, int threads, Runnable afterLastUse) {
    this.folder = folder;
    this.capacity = capacity;
    this.afterLastUse = afterLastUse;
    requests = new Requests(threads);
    eviction = new Eviction(folder, files);
  }

  /** The most that it takes on disk. */
  public long capacity() {
    return capacity;
  }

  /** Makes ranges readable where their files locate them, until the thread's next step or end. */
  public void step(Ranges ranges) {
    // A thread that waited for room while it held pins could wait for itself.
    endStep();
    Hold hold = hold(ranges);
    if (hold != Hold.NOTHING) {
      synchronized (this) {
        steps.put(Thread.currentThread(), hold);
      }
    }
  }

  /** Lets the pieces of the calling thread's last step be evicted. */
  public synchronized void endStep() {
    end(steps.isEmpty() ? null : steps.remove(Thread.currentThread()));
  }

  /** Fetches ranges at once. Only those of files that are kept are sure to stay. */
  public void fetch(Ranges ranges) {
    end(hold(ranges));
  }

  /** Fetches the first of some ranges, as many as will stay until the caller has read them. */
  public void expect(Ranges ranges) {
    Ranges first = new Ranges();
    long bytes = 0;
    for (int i = 0; i < ranges.size(); i++) {
      CachedFile file = (CachedFile) ranges.file(i);
      bytes += file.isKept() ? 0 : ranges.length(i) + 2L * NativePages.BYTES;
      if (bytes <= capacity / 4) {
        first.add(file, ranges.offset(i), ranges.length(i));
      }
    }
    if (bytes > 0) {
      endStep();
    }
    fetch(first);
  }

  Hold hold(CachedFile file, long offset, int count) {
    return file.isKeptAndReady(offset, count)
        ? Hold.NOTHING
        : hold(new Ranges().add(file, offset, count));
  }

  Hold hold(Ranges ranges) {
    Hold hold = Hold.of(ranges);
    if (hold == Hold.NOTHING) {
      return hold;
    }
    List<Run> runs = new ArrayList<>();
    List<CompletableFuture<Void>> awaited = new ArrayList<>();
    boolean isReady = false;
    pinWithRoom(hold, runs, awaited);
    try {
      for (Run run : runs) {
        requests.start(() -> load(run));
      }
      for (CompletableFuture<Void> load : awaited) {
        Requests.await(load);
      }
      isReady = true;
      return hold;
    } finally {
      if (!isReady) {
        end(hold);
      }
    }
  }

  void end(@Nullable Hold hold) {
    if (hold != null && hold != Hold.NOTHING) {
      synchronized (this) {
        pin(hold, -1);
        notifyAll();
      }
    }
  }

  /** Pins all of a step or none, so that two steps never wait for each other's half. */
  private synchronized void pinWithRoom(
      Hold hold, List<Run> runs, List<CompletableFuture<Void>> awaited) {
    long began = System.nanoTime();
    while (!tryPin(hold)) {
      // Where only whole files can go, the step's own pins may have been what kept one.
      if (!eviction.freesPieces() && evict(1)) {
        continue;
      }
      int own = steps.containsKey(Thread.currentThread()) ? 1 : 0;
      boolean mayFreeUp = pinnedHolds > own || loadsUnderWay > 0;
      if (!mayFreeUp || System.nanoTime() - began > ROOM_WAIT_NANOS) {
        throw new StoreException(
            folder.location()
                + ": the cache's "
                + capacity
                + " bytes are too few for what searches read at once.\nRaise its size.",
            null);
      }
      Requests.waitOn(this);
    }
    for (int i = 0; i < hold.size(); ) {
      CachedFile file = hold.file(i);
      int state = file.state(hold.piece(i));
      if (state == CachedFile.ABSENT || state == CachedFile.UNCHECKED) {
        Run run = startRun(hold, i);
        runs.add(run);
        awaited.add(run.done);
        i += run.end - run.first;
      } else {
        CompletableFuture<Void> load =
            state == CachedFile.READY ? null : file.loads.get(hold.piece(i));
        if (load != null) {
          awaited.add(load);
        }
        i++;
      }
    }
  }

  private boolean tryPin(Hold hold) {
    long needed = 0;
    for (int i = 0; i < hold.size(); i++) {
      if (hold.file(i).state(hold.piece(i)) == CachedFile.ABSENT) {
        needed += hold.file(i).pageBytes(hold.piece(i));
      }
    }
    pin(hold, 1);
    boolean hasRoom = false;
    try {
      long excess = openBytes + folder.idleBytes() + needed - capacity;
      hasRoom = excess <= 0 || (needed <= capacity && evict(excess));
      return hasRoom;
    } finally {
      if (!hasRoom) {
        pin(hold, -1);
      }
    }
  }

  private boolean evict(long bytes) {
    try {
      return eviction.free(bytes);
    } catch (IOException e) {
      throw new StorageException(folder.location(), "make room in the cache", e);
    } finally {
      openBytes = 0;
      for (CachedFile file : files) {
        openBytes += file.diskBytes();
      }
    }
  }

  private void pin(Hold hold, int change) {
    pinnedHolds += change;
    for (int i = 0; i < hold.size(); i++) {
      hold.file(i).pins[hold.piece(i)] += change;
      hold.file(i).wasRead[hold.piece(i)] = true;
    }
  }

  /** Takes on a step's pieces from one on, for as long as they lie side by side in one state. */
  private Run startRun(Hold hold, int from) {
    CachedFile file = hold.file(from);
    int first = hold.piece(from);
    int state = file.state(first);
    int end = first + 1;
    while (hold.continuesRun(from + end - first)
        && file.state(end) == state
        && file.pieces.end(end) - file.pieces.start(first) <= PieceLoader.REQUEST_BYTES) {
      end++;
    }
    Run run = new Run(file, first, end, state == CachedFile.UNCHECKED, new CompletableFuture<>());
    openBytes -= file.diskBytes();
    for (int piece = first; piece < end; piece++) {
      file.setState(piece, CachedFile.LOADING);
      file.loads.put(piece, run.done);
    }
    openBytes += file.diskBytes();
    // The load goes on if its search is given up, and the index is closed.
    file.retain();
    loadsUnderWay++;
    return run;
  }

  private void load(Run run) {
    Throwable failure = null;
    try (CachedFile file = run.file) {
      boolean isLoaded = false;
      try {
        if (run.isOnDisk) {
          loader.check(file, run.first, run.end);
        } else {
          loader.fetch(file, run.first, run.end);
        }
        isLoaded = true;
      } finally {
        finish(run, isLoaded);
      }
    } catch (IOException e) {
      failure = new StorageException(folder.location(), "write to the cache", e);
    } catch (RuntimeException | Error e) {
      failure = e;
    }
    if (failure == null) {
      run.done.complete(null);
    } else {
      run.done.completeExceptionally(failure);
    }
  }

  private synchronized void finish(Run run, boolean isLoaded) {
    for (int piece = run.first; piece < run.end; piece++) {
      run.file.setState(piece, isLoaded ? CachedFile.READY : CachedFile.UNCHECKED);
      run.file.loads.remove(piece);
    }
    loadsUnderWay--;
    notifyAll();
  }

  /** The open file of this name, with one more owner; or null. */
  synchronized @Nullable CachedFile share(String name) {
    CachedFile file;
    while ((file = filesByName.get(name)) != null && !file.tryRetain()) {
      Requests.waitOn(this); // Its last owner is closing it.
    }
    return file;
  }

  /** Opens the copy of a remote file, which it takes over and closes on failure. */
  synchronized CachedFile add(String name, StoredFile remote, CheckedRanges pieces) {
    CachedFile file;
    try (remote) {
      CachedFile shared = share(name);
      if (shared != null) {
        return shared;
      } else if (isClosed) {
        throw new IllegalStateException("The index is closed.");
      }
      SparseCopy copy = folder.open(name, remote.length(), pieces.size());
      try {
        file = new CachedFile(this, name, remote, pieces, copy);
        copy.note(0, 0, true, file.diskBytes());
      } catch (IOException e) {
        copy.close();
        throw e;
      }
      remote.retain();
    } catch (IOException e) {
      throw new StorageException(folder.location(), "write to the cache", e);
    }
    files.add(file);
    filesByName.put(name, file);
    openBytes += file.diskBytes();
    return file;
  }

  /** Has later opens start afresh. Those who have a copy open go on with it. */
  synchronized void discardCopies() throws IOException {
    for (String name : List.copyOf(filesByName.keySet())) {
      folder.remove(name);
      filesByName.remove(name);
    }
  }

  synchronized void keep(CachedFile file) {
    file.keep();
  }

  synchronized void closed(CachedFile file) throws IOException {
    files.remove(file);
    openBytes -= file.diskBytes();
    if (filesByName.remove(file.name, file)) {
      folder.closed(file.name, file.diskBytes());
    }
    notifyAll();
    try {
      file.sparse.close();
      file.remote.close();
    } finally {
      endIfUnused();
    }
  }

  /** The files that are open stay usable, and the cache ends with the last of them. */
  synchronized void close() throws IOException {
    if (!isClosed) {
      isClosed = true;
      endIfUnused();
    }
  }

  private void endIfUnused() throws IOException {
    if (isClosed && files.isEmpty()) {
      requests.close();
      try {
        folder.close();
      } finally {
        afterLastUse.run();
      }
    }
  }
}
