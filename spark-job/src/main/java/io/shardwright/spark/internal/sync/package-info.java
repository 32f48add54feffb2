/**
 * Makes an index hold the rows of a source: compares the two, writes what differs, and then runs
 * the jobs that the index needs.
 */
package io.shardwright.spark.internal.sync;
