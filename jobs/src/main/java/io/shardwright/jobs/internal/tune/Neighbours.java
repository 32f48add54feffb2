package io.shardwright.jobs.internal.tune;

import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;

/**
 * The nearest rows seen so far for each query, ordered by distance and then id. An id is held once,
 * so offering a row again changes nothing. Not thread-safe.
 */
public final class Neighbours {
  private final int depth;
  private final int[] sizes;
  private final double[] distances;
  private final byte[][] ids;

  /** Rows on their way from a task to the driver: query, distance, the id's length, the id. */
  public record Packed(byte[] bytes) implements Serializable {}

  public Neighbours(int queries, int depth) {
    this.depth = depth;
    sizes = new int[queries];
    distances = new double[Math.multiplyExact(queries, depth)];
    ids = new byte[distances.length][];
  }

  public int queries() {
    return sizes.length;
  }

  public int depth() {
    return depth;
  }

  public int size(int query) {
    return sizes[query];
  }

  public double distance(int query, int rank) {
    return distances[query * depth + rank];
  }

  public byte[] id(int query, int rank) {
    return ids[query * depth + rank];
  }

  /** No row that is further away can enter. */
  public double bound(int query) {
    return sizes[query] < depth ? Double.POSITIVE_INFINITY : distance(query, depth - 1);
  }

  public void offer(int query, double distance, byte[] id) {
    int first = query * depth;
    int end = first + sizes[query];
    int at = end;
    while (at > first && precedes(distance, id, at - 1)) {
      at--;
    }
    if (at == first + depth) {
      return;
    }
    int dropped = first;
    while (dropped < end && !Arrays.equals(ids[dropped], id)) {
      dropped++;
    }
    if (dropped < at) {
      return;
    }
    if (dropped == first + depth) {
      dropped--;
    } else if (dropped == end) {
      sizes[query]++;
    }
    System.arraycopy(distances, at, distances, at + 1, dropped - at);
    System.arraycopy(ids, at, ids, at + 1, dropped - at);
    distances[at] = distance;
    ids[at] = id;
  }

  /** The rows that lie within each query's bound. */
  public Packed pack(IntToDoubleFunction bounds) {
    int[] kept = new int[sizes.length];
    int length = 0;
    for (int query = 0; query < kept.length; query++) {
      double bound = bounds.applyAsDouble(query);
      for (; kept[query] < sizes[query] && distance(query, kept[query]) <= bound; kept[query]++) {
        length += Integer.BYTES + Double.BYTES + Short.BYTES + id(query, kept[query]).length;
      }
    }
    ByteBuffer out = ByteBuffer.allocate(length);
    for (int query = 0; query < kept.length; query++) {
      for (int rank = 0; rank < kept[query]; rank++) {
        byte[] id = id(query, rank);
        out.putInt(query).putDouble(distance(query, rank)).putShort((short) id.length).put(id);
      }
    }
    return new Packed(out.array());
  }

  public void offerAll(Packed rows) {
    for (ByteBuffer in = ByteBuffer.wrap(rows.bytes); in.hasRemaining(); ) {
      int query = in.getInt();
      double distance = in.getDouble();
      byte[] id = new byte[in.getShort()];
      in.get(id);
      offer(query, distance, id);
    }
  }

  private boolean precedes(double distance, byte[] id, int at) {
    return distance < distances[at]
        || (distance == distances[at] && Arrays.compareUnsigned(id, ids[at]) < 0);
  }
}
