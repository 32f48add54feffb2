package io.shardwright.spark.internal.dedup;

import io.shardwright.format.internal.rows.Ids;
import java.util.Arrays;

/**
 * Union-find over numbers of 0 or more, in which a set's root is its least. It stores only the
 * nodes that have a parent, in a hash table with linear probing.
 */
final class Forest {
  private static final long NONE = -1;

  private long[] nodes = emptyTable(64);
  private long[] parents = new long[nodes.length];
  private int size;

  /** Takes two nodes. */
  interface EdgeConsumer {
    void accept(long child, long parent);
  }

  long root(long node) {
    long at = node;
    for (int slot = slotOf(at); nodes[slot] != NONE; slot = slotOf(at)) {
      // Path halving: each step also hangs the node under its grandparent.
      int above = slotOf(parents[slot]);
      if (nodes[above] != NONE) {
        parents[slot] = parents[above];
      }
      at = parents[slot];
    }
    return at;
  }

  void union(long one, long other) {
    long first = root(one);
    long second = root(other);
    if (first != second) {
      if (2 * ++size > nodes.length) {
        grow();
      }
      put(Math.max(first, second), Math.min(first, second));
    }
  }

  /** Gives every node that is not a root, with its root. */
  void forEach(EdgeConsumer consumer) {
    for (long node : nodes) {
      if (node != NONE) {
        consumer.accept(node, root(node));
      }
    }
  }

  private void put(long node, long parent) {
    int slot = slotOf(node);
    nodes[slot] = node;
    parents[slot] = parent;
  }

  /** The salt keeps one table's order of nodes from crowding a smaller table that they enter. */
  private int slotOf(long node) {
    int mask = nodes.length - 1;
    int slot = (int) Ids.mix(node + ((long) mask << Integer.SIZE)) & mask;
    while (nodes[slot] != node && nodes[slot] != NONE) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private void grow() {
    long[] oldNodes = nodes;
    long[] oldParents = parents;
    nodes = emptyTable(Math.multiplyExact(2, oldNodes.length));
    parents = new long[nodes.length];
    for (int slot = 0; slot < oldNodes.length; slot++) {
      if (oldNodes[slot] != NONE) {
        put(oldNodes[slot], oldParents[slot]);
      }
    }
  }

  private static long[] emptyTable(int slots) {
    long[] table = new long[slots];
    Arrays.fill(table, NONE);
    return table;
  }
}
