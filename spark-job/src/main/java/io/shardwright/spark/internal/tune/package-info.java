/**
 * What Spark adds to the tuner: the pass that finds true neighbours, and executors to search on.
 * Start at {@link io.shardwright.spark.internal.tune.Tuning}.
 */
package io.shardwright.spark.internal.tune;
