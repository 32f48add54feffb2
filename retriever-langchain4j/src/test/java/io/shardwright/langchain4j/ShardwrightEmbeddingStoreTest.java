package io.shardwright.langchain4j;

import static dev.langchain4j.store.embedding.filter.Filter.not;
import static dev.langchain4j.store.embedding.filter.MetadataFilterBuilder.metadataKey;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.langchain4j.data.document.Metadata;
import dev.langchain4j.data.embedding.Embedding;
import dev.langchain4j.data.segment.TextSegment;
import dev.langchain4j.model.embedding.EmbeddingModel;
import dev.langchain4j.model.output.Response;
import dev.langchain4j.rag.query.Query;
import dev.langchain4j.store.embedding.EmbeddingMatch;
import dev.langchain4j.store.embedding.EmbeddingSearchRequest;
import dev.langchain4j.store.embedding.filter.Filter;
import dev.langchain4j.store.embedding.inmemory.InMemoryEmbeddingStore;
import example.Passages;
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
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.NullSource;

/** LangChain4j's own store in memory is the truth. */
class ShardwrightEmbeddingStoreTest {
  private static final int DIM = 16;
  private static final InMemoryEmbeddingStore<TextSegment> TRUTH = new InMemoryEmbeddingStore<>();
  private static VectorIndex index;
  private static ShardwrightEmbeddingStore store;

  @BeforeAll
  static void build(@TempDir Path folder) {
    List<String> names = List.of("text", "lang", "year", "new", "day");
    AttributeSchema schema =
        new AttributeSchema(
            names,
            Stream.of("STRING", "STRING", "INTEGER", "BOOLEAN", "DATE")
                .map(AttributeType::valueOf)
                .toList());
    RowBatch rows = new RowBatch(DIM, 200);
    for (int row = 0; row < 200; row++) {
      String text = "passage " + row;
      String lang = new String[] {"en", "de", "x' or '1'='1", null}[row % 4];
      Long year = row % 7 == 0 ? null : Long.valueOf(2000 + row % 25);
      Object[] values = {text, lang, year, row % 3 == 0, LocalDate.ofEpochDay(row)};
      rows.add(Ids.of("doc-" + row), embed(text).vector(), schema.encode(values));
      Metadata metadata = Metadata.from(Map.of("new", "" + values[3], "day", "" + values[4]));
      metadata = lang == null ? metadata : metadata.put("lang", lang);
      metadata = year == null ? metadata : metadata.put("year", year);
      TRUTH.add("doc-" + row, embed(text), TextSegment.from(text, metadata));
    }
    CodecSettings codec = CodecSettings.of(Metric.COSINE, DIM).withDelta(DeltaKind.FLOAT32);
    LocalBuild.build(new LocalStorage(folder, false), codec, 4, 1, IdType.STRING, schema, rows, 0);
    index = VectorIndex.open(folder);
    store = new ShardwrightEmbeddingStore(index, "text", SearchOptions.defaults().recall(1));
  }

  @AfterAll
  static void close() {
    index.close();
  }

  static List<Filter> filters() {
    return List.of(
        metadataKey("lang").isEqualTo("x' or '1'='1"),
        metadataKey("lang").isNotEqualTo("en"),
        metadataKey("lang").isNotIn("en", "de").and(metadataKey("year").isIn(2001, 2002, 2003)),
        metadataKey("year").isBetween(2003, 2008).or(metadataKey("new").isEqualTo("true")),
        not(metadataKey("year").isGreaterThan(2004.5).or(metadataKey("lang").isEqualTo("de"))),
        not(metadataKey("year").isLessThan(2020).and(not(metadataKey("lang").isIn("en")))),
        metadataKey("day").isLessThan("1970-01-20"));
  }

  @ParameterizedTest
  @NullSource
  @MethodSource("filters")
  void findsWhatTheFrameworksOwnStoreFinds(Filter filter) {
    for (double minScore : new double[] {0, 0.55}) {
      EmbeddingSearchRequest request =
          EmbeddingSearchRequest.builder()
              .queryEmbedding(embed("a question"))
              .maxResults(40)
              .minScore(minScore)
              .filter(filter)
              .build();
      List<EmbeddingMatch<TextSegment>> truth = TRUTH.search(request).matches();
      assertThat(store.search(request).matches())
          .isNotEmpty()
          .zipSatisfy(
              truth,
              (found, expected) -> {
                assertThat(found.embeddingId()).isEqualTo(expected.embeddingId());
                assertThat(found.embedded()).isEqualTo(expected.embedded());
                assertThat(found.embedding()).isEqualTo(expected.embedding());
                assertThat(found.score()).isCloseTo(expected.score(), within(1e-5));
              });
    }
  }

  @Test
  void servesTheFrameworksRetriever() {
    EmbeddingModel model =
        new EmbeddingModel() {
          @Override
          public Response<List<Embedding>> embedAll(List<TextSegment> segments) {
            return Response.from(
                segments.stream()
                    .map(each -> ShardwrightEmbeddingStoreTest.embed(each.text()))
                    .toList());
          }
        };
    var retriever = Passages.inGerman(index, model);
    assertThat(retriever.retrieve(Query.from("passage 9")).get(0).textSegment().text())
        .isEqualTo("passage 9");
  }

  @Test
  void refusesWhatItCannotDo() {
    var request =
        EmbeddingSearchRequest.builder()
            .queryEmbedding(embed("a question"))
            .filter(metadataKey("lang").containsString("e"));
    assertThatThrownBy(() -> store.search(request.build()))
        .hasMessageContaining("can't filter by ContainsString");
    assertThatThrownBy(() -> store.add(embed("more"))).hasMessageContaining("only reads");
    assertThatThrownBy(() -> new ShardwrightEmbeddingStore(index, "year"))
        .hasMessageContaining("no attribute \"year\" of strings");
  }

  private static Embedding embed(String text) {
    Random random = new Random(Ids.hash(Ids.of(text)));
    float[] vector = new float[DIM];
    for (int i = 0; i < DIM; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return Embedding.from(vector);
  }
}
