package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NativeWalk;
import io.shardwright.kernels.internal.TopKCollector;
import io.shardwright.loader.internal.store.Graph;
import java.util.Arrays;
import java.util.BitSet;

/** The {@link Walk} in Java, for every codec, store and kernel tier. It is walk.h's reference. */
final class LinkWalk implements Walk {
  private static final byte FOLLOWED = 1;
  private static final byte NO_HIT = 2;

  private final Kernels kernels = Kernels.get();
  private final ScanCore scan;
  private final VisitedSet visited = new VisitedSet();
  private final Span span = new Span();
  private final BitSet scanned = new BitSet();

  /** The rows that are worth following, or were, nearest first. */
  private long[] beam = new long[0];

  private int size;
  private float limit;

  /** By slot: each scored row has a slot of its own. */
  private byte[] states = new byte[0];

  private int[] addresses = new int[0];
  private long[] fresh = new long[0];

  LinkWalk(ScanCore scan) {
    this.scan = scan;
  }

  @Override
  public boolean run(
      Graph graph, ListSearch entry, int firstSlot, int k, int width, TopKCollector hits) {
    size = 0;
    limit = Float.POSITIVE_INFINITY;
    scanned.clear();
    for (int slot = firstSlot; slot < scan.batch.size(); slot++) {
      scanned.set(scan.batch.cluster(slot));
    }
    for (int count = enter(graph, entry.candidates());
        count >= 0;
        count = scoreNeighbours(graph, follow(graph, Math.max(k, width)))) {
      if (scan.batch.size() > NativeWalk.MAX_ROWS) {
        return false;
      }
      admit(count);
      trim(NativeWalk.kept(k, Math.max(k, width)));
    }
    settle(k, hits);
    return true;
  }

  /** Scores the beam's first k hits, and then those whose bounds let them beat one of these. */
  private void settle(int k, TopKCollector hits) {
    int live = 0;
    for (int i = 0; i < size; i++) {
      beam[live] = beam[i];
      live += isHit(beam[i]) ? 1 : 0;
    }
    int first = Math.min(k, live);
    float greatest = offer(0, first, hits);
    int end = first;
    while (end < live && Keys.cost(beam[end]) <= greatest) {
      end++;
    }
    offer(first, end, hits);
  }

  /** Offers some of the beam at their true costs, and returns the greatest. */
  private float offer(int from, int to, TopKCollector hits) {
    reserve(to - from);
    System.arraycopy(beam, from, fresh, 0, to - from);
    if (to > from && scan.hasBounds()) {
      scan.settle(fresh, to - from);
    }
    float greatest = Float.NEGATIVE_INFINITY;
    for (int i = 0; i < to - from; i++) {
      hits.offer(fresh[i]);
      greatest = Math.max(greatest, Keys.cost(fresh[i]));
    }
    return greatest;
  }

  /** Makes the entries the first fresh rows, and counts them. */
  private int enter(Graph graph, TopKCollector entries) {
    long[] hidden = scan.hiddenRows();
    reserve(entries.count() + hidden.length);
    visited.clear();
    visited.addAndKeepNew(addresses, graph.addressesOf(hidden, addresses));
    for (int i = 0; i < entries.count(); i++) {
      long key = entries.keys()[i];
      fresh[i] = scan.addRow(scan.batch.chunk(Keys.slot(key)), Keys.row(key), Keys.cost(key));
    }
    if (scan.refines()) {
      scan.bound(fresh, entries.count());
    }
    return entries.count();
  }

  /** Adds the fresh rows that are within the limit to the beam. */
  private void admit(int count) {
    if (beam.length < size + count) {
      beam = Arrays.copyOf(beam, 2 * (size + count));
    }
    if (states.length < scan.batch.size()) {
      states = Arrays.copyOf(states, 2 * scan.batch.size());
    }
    int end = size;
    for (int i = 0; i < count; i++) {
      beam[end] = fresh[i];
      end += Keys.cost(fresh[i]) <= limit ? 1 : 0;
    }
    for (int i = size; i < end; i++) {
      int slot = Keys.slot(beam[i]);
      states[slot] = scan.chunks.isLive(scan.batch.chunk(slot), Keys.row(beam[i])) ? 0 : NO_HIT;
    }
    if (end > size) {
      kernels.sort(beam, end, end);
    }
    size = end;
  }

  /** Drops the rows beyond the beam's last hit. */
  private void trim(int most) {
    int end = 0;
    for (int found = 0; end < size && found < most && Keys.cost(beam[end]) <= limit; end++) {
      if (isHit(beam[end]) && ++found == most) {
        limit = Keys.cost(beam[end]);
      }
    }
    size = end;
  }

  /** Reads the links of the best rows that were not yet followed, and counts them. */
  private int follow(Graph graph, int width) {
    int most = Math.max(NativeWalk.LEAST_WIDTH, size / NativeWalk.BEAM_PER_WIDTH);
    reserve(most * graph.degree());
    int rows = 0;
    for (int i = 0, live = 0; i < size && live < width && rows < most; i++) {
      live += isHit(beam[i]) ? 1 : 0;
      int slot = Keys.slot(beam[i]);
      if ((states[slot] & FOLLOWED) == 0) {
        states[slot] |= FOLLOWED;
        fresh[rows++] = beam[i];
      }
    }
    scan.store.prefetchLinks(graph, scan.batch, fresh, rows);
    for (int i = 0; i < rows; i++) {
      int chunk = scan.batch.chunk(Keys.slot(fresh[i]));
      graph.read(chunk, Keys.row(fresh[i]), addresses, i * graph.degree(), span);
    }
    scan.countWalked(0, rows);
    return rows * graph.degree();
  }

  /** Scores the rows at the addresses that are new, and counts them; -1 if there is no address. */
  private int scoreNeighbours(Graph graph, int links) {
    if (links == 0) {
      return -1;
    }
    int unseen = visited.addAndKeepNew(addresses, links);
    int count = 0;
    for (int i = 0; i < unseen; i++) {
      int chunk = graph.chunkOf(addresses[i]);
      if (chunk != Graph.NO_CHUNK && !scanned.get(scan.chunks.list(chunk))) {
        fresh[count++] = scan.addRow(chunk, graph.rowOf(addresses[i]), 0);
      }
    }
    scan.bound(fresh, count);
    return count;
  }

  private boolean isHit(long key) {
    return (states[Keys.slot(key)] & NO_HIT) == 0;
  }

  private void reserve(int rows) {
    if (addresses.length < rows) {
      addresses = new int[2 * rows];
      fresh = new long[2 * rows];
    }
  }
}
