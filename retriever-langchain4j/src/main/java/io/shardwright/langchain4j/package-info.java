/**
 * An index as a store that LangChain4j retrieves from. Start at {@code ShardwrightEmbeddingStore}.
 */
package io.shardwright.langchain4j;
