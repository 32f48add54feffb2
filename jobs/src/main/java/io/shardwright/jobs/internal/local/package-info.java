/**
 * The build in one process, on all of its cores, for rows that are in memory. Start at {@code
 * MemoryBuild}.
 */
package io.shardwright.jobs.internal.local;
