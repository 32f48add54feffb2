package io.shardwright.spark.internal.sql;

/** Says why a join is left to Spark. It never reaches the user as a failure. */
final class UnservedJoinException extends Exception {
  private static final long serialVersionUID = 1L;

  UnservedJoinException(String reason) {
    super(reason);
  }
}
