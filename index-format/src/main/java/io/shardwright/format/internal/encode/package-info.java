/** From rows to records, chunks and shards. */
package io.shardwright.format.internal.encode;
