/**
 * Measures an index's recall and calibrates its stopping rule, without Spark. Start at {@code
 * Tuner}.
 */
package io.shardwright.jobs.internal.tune;
