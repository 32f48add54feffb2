/** An index as a store that Spring AI retrieves from. Start at {@code ShardwrightVectorStore}. */
package io.shardwright.springai;
