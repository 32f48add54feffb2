/**
 * Shards, which hold the chunks, and the bitmaps of their deleted rows. What the codes in a chunk
 * mean is the codecs' business.
 */
package io.shardwright.format.internal.shard;
