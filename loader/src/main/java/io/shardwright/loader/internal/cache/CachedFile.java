package io.shardwright.loader.internal.cache;

import io.shardwright.format.internal.shard.CheckedRanges;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.kernels.internal.NativePages;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * A remote file behind a {@link SparseCopy}. While the cache has room for all of it, it is kept: no
 * piece is evicted, and reads point into the copy as in a local file. Otherwise a read is copied
 * into its span, which no eviction can then change. Its {@link RangeCache}'s lock guards all
 * changes of state.
 */
public final class CachedFile extends StoredFile {
  static final int ABSENT = 0;

  /** It takes room, but is not known to be whole: an earlier process or a failed load left it. */
  static final int UNCHECKED = 1;

  static final int LOADING = 2;
  static final int READY = 3;

  /** So much is asked for at once when a whole file is fetched, which leaves room for searches. */
  private static final int STEP_BYTES = 16 << 20;

  final String name;
  final StoredFile remote;
  final CheckedRanges pieces;
  final SparseCopy sparse;

  /** By piece, how many steps are reading it. */
  final int[] pins;

  /** By piece, whether it was read since eviction last passed it. */
  final boolean[] wasRead;

  /** The load of each piece that is {@link #LOADING}. */
  final Map<Integer, CompletableFuture<Void>> loads = new HashMap<>();

  private final RangeCache cache;
  private final AtomicIntegerArray states;
  private volatile boolean isKept;
  private volatile long diskBytes;
  private volatile int readyPieces;

  CachedFile(
      RangeCache cache, String name, StoredFile remote, CheckedRanges pieces, SparseCopy sparse)
      throws IOException {
    super(remote.location(), remote.length());
    this.cache = cache;
    this.name = name;
    this.remote = remote;
    this.pieces = pieces;
    this.sparse = sparse;
    pins = new int[pieces.size()];
    wasRead = new boolean[pieces.size()];
    states = new AtomicIntegerArray(pieces.size());
    diskBytes = sparse.ledgerBytes();
    byte[] held = sparse.readLedger();
    for (int piece = 0; piece < held.length; piece++) {
      if (held[piece] != 0) {
        setState(piece, UNCHECKED);
      }
    }
  }

  public RangeCache cache() {
    return cache;
  }

  /** Whether no piece will be evicted while it is open. */
  public boolean isKept() {
    return isKept;
  }

  /** Whether every byte can be read where {@link #locate} says, until it is closed. */
  public boolean isComplete() {
    return isKept && readyPieces == pieces.size();
  }

  /** What it takes on the local disk. */
  public long diskBytes() {
    return diskBytes;
  }

  @Override
  public Span locate(long offset, int count, Span span) {
    checkRange(offset, count);
    return sparse.mapping.read(offset, count, span);
  }

  @Override
  protected void fetch(long offset, int count, Span span) {
    boolean mayPoint = isKept;
    Hold hold = cache.hold(this, offset, count);
    try {
      locate(offset, count, span);
      if (!mayPoint) {
        ByteBuffer bytes = span.slice();
        span.reserve(count).put(bytes);
      }
    } finally {
      cache.end(hold);
    }
  }

  @Override
  public void copy(long offset, byte[] into, int count) {
    checkRange(offset, count);
    Hold hold = cache.hold(this, offset, count);
    try {
      sparse.mapping.copy(offset, into, count);
    } finally {
      cache.end(hold);
    }
  }

  @Override
  public void expectWholeRead() {
    for (long at = 0; isKept && at < length(); ) {
      at = fetchOnward(at);
    }
  }

  /** Fetches one step's worth in long requests, and returns where the next begins. */
  public long fetchOnward(long offset) {
    long count = Math.min(STEP_BYTES, length() - offset);
    cache.fetch(new Ranges().add(this, offset, count));
    return offset + count;
  }

  @Override
  protected void release() throws IOException {
    cache.closed(this);
  }

  void keep() {
    isKept = true;
  }

  /** Whether a range can be read with no lock and no pin. */
  boolean isKeptAndReady(long offset, long length) {
    if (!isKept) {
      return false;
    }
    long end = offset + length;
    for (int at = pieces.firstAfter(offset); at < pieces.size() && pieces.start(at) < end; at++) {
      if (states.get(at) != READY) {
        return false;
      }
    }
    return true;
  }

  int state(int piece) {
    return states.get(piece);
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder of the cache's lock writes.
  void setState(int piece, int state) {
    int old = states.getAndSet(piece, state);
    if ((old == ABSENT) != (state == ABSENT)) {
      long bytes = Math.max(0, ownEnd(piece) - ownStart(piece));
      diskBytes += state == ABSENT ? -bytes : bytes;
    }
    readyPieces += (state == READY ? 1 : 0) - (old == READY ? 1 : 0);
  }

  /** The most disk that a piece can add. */
  long pageBytes(int piece) {
    return pageAbove(pieces.end(piece)) - pageBelow(pieces.start(piece));
  }

  boolean canEvict(int piece) {
    return !isKept && pins[piece] == 0 && (state(piece) == READY || state(piece) == UNCHECKED);
  }

  /** Frees a piece, and says whether this system can free a part of a file. */
  boolean evict(int piece) throws IOException {
    if (!sparse.free(ownStart(piece), ownEnd(piece))) {
      return false;
    }
    setState(piece, ABSENT);
    sparse.note(piece, piece + 1, false, diskBytes);
    return true;
  }

  /** Frees every piece, and says whether there was one and none was in use. */
  boolean evictAll() throws IOException {
    for (int piece = 0; piece < pieces.size(); piece++) {
      if (state(piece) != ABSENT && !canEvict(piece)) {
        return false;
      }
    }
    long before = diskBytes;
    for (int piece = 0; piece < pieces.size(); piece++) {
      setState(piece, ABSENT);
    }
    if (diskBytes < before) {
      sparse.clear();
      sparse.note(0, 0, false, diskBytes);
    }
    return diskBytes < before;
  }

  /** The first of a piece's pages on which no other piece takes room. */
  private long ownStart(int piece) {
    long page = pageBelow(pieces.start(piece));
    for (int other = piece - 1; other >= 0 && pieces.end(other) > page; other--) {
      if (state(other) != ABSENT) {
        return page + NativePages.BYTES;
      }
    }
    return page;
  }

  private long ownEnd(int piece) {
    long end = pageAbove(pieces.end(piece));
    for (int other = piece + 1; other < pieces.size() && pieces.start(other) < end; other++) {
      if (state(other) != ABSENT) {
        return end - NativePages.BYTES;
      }
    }
    return end;
  }

  private static long pageBelow(long offset) {
    return offset & -NativePages.BYTES;
  }

  private static long pageAbove(long offset) {
    return pageBelow(offset + NativePages.BYTES - 1);
  }
}
