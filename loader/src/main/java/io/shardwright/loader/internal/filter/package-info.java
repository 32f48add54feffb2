/**
 * Filters on their way to the scan: text is parsed to a condition, a condition is bound to an
 * index's columns as a test of one row, and each shard answers a test through a matcher.
 */
package io.shardwright.loader.internal.filter;
