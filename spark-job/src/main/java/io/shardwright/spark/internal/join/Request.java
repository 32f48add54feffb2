package io.shardwright.spark.internal.join;

/**
 * A query on its way to one part.
 *
 * @param plan the lists to scan; none where the part is the whole index
 * @param isFirst true in exactly one of a query's requests
 */
record Request(
    byte[] id, byte[] attributes, float[] vector, long[] plan, int refine, boolean isFirst) {
  /** The same query, on its way to another part. */
  Request planned(long[] lists, int rows, boolean first) {
    return new Request(id, attributes, vector, lists, rows, first);
  }
}
