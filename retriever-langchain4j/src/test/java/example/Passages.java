package example;

import static dev.langchain4j.store.embedding.filter.MetadataFilterBuilder.metadataKey;

import dev.langchain4j.model.embedding.EmbeddingModel;
import dev.langchain4j.rag.content.retriever.ContentRetriever;
import dev.langchain4j.rag.content.retriever.EmbeddingStoreContentRetriever;
import io.shardwright.langchain4j.ShardwrightEmbeddingStore;
import io.shardwright.loader.VectorIndex;

public class Passages {
  public static ContentRetriever inGerman(VectorIndex index, EmbeddingModel model) {
    return EmbeddingStoreContentRetriever.builder()
        .embeddingStore(new ShardwrightEmbeddingStore(index, "text"))
        .embeddingModel(model)
        .filter(metadataKey("lang").isEqualTo("de"))
        .maxResults(5)
        .build();
  }
}
