package io.shardwright.format.internal.codec;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.transform.Transform;

/**
 * Queries that pass a PCA-reduced scan tier's axes together, which is faster and gives the same
 * bits. For one thread.
 */
public final class QueryGroup {
  public static final int CAPACITY = 64;

  private final Transform transform;
  private final Query[] members = new Query[CAPACITY];
  private final float[] full;
  private final float[] working;
  private int size;

  /** For a transform with a PCA-reduced scan tier. */
  public QueryGroup(Metric metric, Transform transform) {
    this.transform = transform;
    full = new float[CAPACITY * transform.fullWidth()];
    working = new float[CAPACITY * transform.width()];
    for (int i = 0; i < CAPACITY; i++) {
      members[i] = new Query(metric, transform);
    }
  }

  public void clear() {
    size = 0;
  }

  /** Refuses what {@link Query#set(float[])} refuses. */
  public void add(float[] vector) {
    members[size].setFull(vector);
    int width = transform.fullWidth();
    System.arraycopy(members[size].full(), 0, full, size * width, width);
    size++;
  }

  /** Follows the last {@link #add}. */
  public void project() {
    transform.applyScanPca(full, size, working);
  }

  public void copy(int member, Query to) {
    to.set(members[member], working, member * transform.width());
  }
}
