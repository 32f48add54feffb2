/**
 * Groups of near-duplicates: every row of an index searches it for the rows in range, and the
 * groups are the connected components of those pairs.
 */
package io.shardwright.spark.internal.dedup;
