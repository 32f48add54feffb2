/**
 * Serves Spark 4.2's {@code JOIN … APPROX NEAREST} from an index. These classes name types that
 * older releases lack, so they are loaded only once Spark is known to have them.
 */
package io.shardwright.spark.internal.sql;
