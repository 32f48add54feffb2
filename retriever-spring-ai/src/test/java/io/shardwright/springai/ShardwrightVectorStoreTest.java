package io.shardwright.springai;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import example.Articles;
import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.ai.document.Document;
import org.springframework.ai.embedding.Embedding;
import org.springframework.ai.embedding.EmbeddingModel;
import org.springframework.ai.embedding.EmbeddingRequest;
import org.springframework.ai.embedding.EmbeddingResponse;
import org.springframework.ai.rag.Query;
import org.springframework.ai.vectorstore.SearchRequest;
import org.springframework.ai.vectorstore.SimpleVectorStore;
import org.springframework.ai.vectorstore.VectorStore;

/** Spring AI's own store in memory is the truth. */
class ShardwrightVectorStoreTest {
  private static final EmbeddingModel MODEL = new HashModel();
  private static final VectorStore TRUTH = SimpleVectorStore.builder(MODEL).build();
  private static VectorIndex index;
  private static VectorStore store;

  private static final class HashModel implements EmbeddingModel {
    @Override
    public EmbeddingResponse call(EmbeddingRequest request) {
      return new EmbeddingResponse(
          request.getInstructions().stream().map(text -> new Embedding(embed(text), 0)).toList());
    }

    @Override
    public float[] embed(Document document) {
      return embed(document.getText());
    }

    @Override
    public float[] embed(String text) {
      Random random = new Random(text.hashCode() * 0x9e3779b97f4a7c15L);
      float[] vector = new float[16];
      IntStream.range(0, vector.length).forEach(i -> vector[i] = random.nextFloat() - 0.2f);
      return vector;
    }
  }

  @BeforeAll
  static void build(@TempDir Path folder) {
    AttributeSchema schema =
        new AttributeSchema(
            List.of("body", "country", "the year", "open"),
            List.of(
                AttributeType.STRING,
                AttributeType.STRING,
                AttributeType.INTEGER,
                AttributeType.BOOLEAN));
    RowBatch batch = new RowBatch(16, 150);
    for (long number = 0; !batch.isFull(); number++) {
      Map<String, Object> metadata =
          new HashMap<>(Map.of("the year", 2000 + number % 25, "open", number % 3 == 0));
      if (number % 4 > 0) {
        metadata.put("country", List.of("BG", "NL", "it's").get((int) (number % 4) - 1));
      }
      Document document = new Document(Long.toString(number), "passage " + number, metadata);
      TRUTH.add(List.of(document));
      Object[] values = schema.names().stream().map(metadata::get).toArray();
      values[0] = document.getText();
      batch.add(Ids.of(number), MODEL.embed(document), schema.encode(values));
    }
    CodecSettings exact = CodecSettings.of(Metric.COSINE, 16).withDelta(DeltaKind.FLOAT32);
    LocalBuild.build(new LocalStorage(folder, false), exact, 3, 1, IdType.INT64, schema, batch, 0);
    index = VectorIndex.open(folder);
    store = new ShardwrightVectorStore(index, MODEL, "body", SearchOptions.defaults().recall(1));
  }

  @AfterAll
  static void close() {
    index.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "country == \"it's\"",
        "country != 'BG'",
        "country in ['BG', 'NL'] && 'the year' >= 2010",
        "country nin ['BG', 'NL'] || open == true",
        "NOT ('the year' < 2005 || country == 'NL')",
        "NOT ('the year' > 2003 && NOT (country IS NULL))",
        "country IS NOT NULL && ('the year' <= 2002 || open != false)"
      })
  void findsWhatTheFrameworksOwnStoreFinds(String filter) {
    for (double threshold : new double[] {0, 0.55}) {
      SearchRequest request =
          SearchRequest.builder()
              .query("a question")
              .topK(25)
              .similarityThreshold(threshold)
              .filterExpression(filter)
              .build();
      assertThat(store.similaritySearch(request))
          .isNotEmpty()
          .zipSatisfy(TRUTH.similaritySearch(request), ShardwrightVectorStoreTest::assertSame);
    }
  }

  @Test
  void servesTheFrameworksRetriever() {
    var retriever = Articles.fromBulgaria(index, MODEL);
    assertThat(retriever.retrieve(new Query("passage 9")).get(0).getText()).isEqualTo("passage 9");
  }

  @Test
  void refusesWhatItCannotDo() {
    SearchRequest request = SearchRequest.builder().query("a").filterExpression("no == 1").build();
    assertThatThrownBy(() -> store.similaritySearch(request)).hasMessageContaining("\"no\"");
    assertThatThrownBy(() -> store.delete(List.of("1"))).hasMessageContaining("only reads");
    assertThatThrownBy(() -> new ShardwrightVectorStore(index, MODEL, "text"))
        .hasMessageContaining("no attribute \"text\"");
  }

  private static void assertSame(Document found, Document expected) {
    assertThat(found.getId()).isEqualTo(expected.getId());
    assertThat(found.getText()).isEqualTo(expected.getText());
    assertThat(found.getScore()).isCloseTo(expected.getScore(), within(1e-5));
    Map<String, Object> metadata = new HashMap<>(expected.getMetadata());
    metadata.put("distance", found.getMetadata().get("distance"));
    assertThat(found.getMetadata()).isEqualTo(metadata);
  }
}
