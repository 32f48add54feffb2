package io.shardwright.spark.internal.join;

/**
 * A query on its way to one part.
 *
 * @param attributes what the query carries along, which its {@link Answer} gives back
 * @param plan the lists to scan; none where the part chooses them itself
 * @param isFirst true in exactly one of a query's requests
 */
public record Request(
    byte[] id, byte[] attributes, float[] vector, long[] plan, int refine, boolean isFirst) {
  static final long[] NO_PLAN = {};

  /** A query that has not been routed yet. */
  public Request(byte[] id, byte[] attributes, float[] vector) {
    this(id, attributes, vector, NO_PLAN, 0, true);
  }

  /** The same query, on its way to another part. */
  Request planned(long[] lists, int rows, boolean first) {
    return new Request(id, attributes, vector, lists, rows, first);
  }
}
