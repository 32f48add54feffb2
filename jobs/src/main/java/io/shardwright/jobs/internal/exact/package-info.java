/**
 * Finds the true neighbours of some queries among rows that pass by. Start at {@code ExactScan}.
 */
package io.shardwright.jobs.internal.exact;
