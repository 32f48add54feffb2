package example;

import io.shardwright.loader.VectorIndex;
import io.shardwright.springai.ShardwrightVectorStore;
import org.springframework.ai.embedding.EmbeddingModel;
import org.springframework.ai.rag.retrieval.search.DocumentRetriever;
import org.springframework.ai.rag.retrieval.search.VectorStoreDocumentRetriever;
import org.springframework.ai.vectorstore.filter.FilterExpressionBuilder;

public class Articles {
  public static DocumentRetriever fromBulgaria(VectorIndex index, EmbeddingModel model) {
    return VectorStoreDocumentRetriever.builder()
        .vectorStore(new ShardwrightVectorStore(index, model, "body"))
        .filterExpression(new FilterExpressionBuilder().eq("country", "BG").build())
        .topK(5)
        .build();
  }
}
