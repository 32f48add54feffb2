package io.shardwright.langchain4j;

import dev.langchain4j.data.document.Metadata;
import dev.langchain4j.data.embedding.Embedding;
import dev.langchain4j.data.segment.TextSegment;
import dev.langchain4j.store.embedding.EmbeddingMatch;
import dev.langchain4j.store.embedding.EmbeddingSearchRequest;
import dev.langchain4j.store.embedding.EmbeddingSearchResult;
import dev.langchain4j.store.embedding.EmbeddingStore;
import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * An open index, for an {@code EmbeddingStoreContentRetriever}. It is thread-safe and only reads:
 * jobs change an index, and a reload brings their rows. The caller closes the index.
 *
 * <p>A segment's metadata are its row's other attributes that are not null. LangChain4j has no type
 * for booleans, dates, timestamps and lists, so those come as text. A row whose text is null or
 * blank has no segment, and is left out.
 *
 * <p>The score is (1 + cosine) / 2, as LangChain4j has it; under inner product, (1 + product) / 2;
 * and otherwise 1 / (1 + distance). A minimum of 0 keeps every match.
 */
public final class ShardwrightEmbeddingStore implements EmbeddingStore<TextSegment> {
  private final VectorIndex index;
  private final String textAttribute;
  private final SearchOptions options;

  /**
   * A store that searches with the index's own settings.
   *
   * @throws BadInputException if the index has no such attribute of strings
   */
  public ShardwrightEmbeddingStore(VectorIndex index, String textAttribute) {
    this(index, textAttribute, SearchOptions.defaults());
  }

  /**
   * A store that searches with these options, such as a recall or a timeout. A request's filter
   * replaces any of theirs.
   *
   * @throws BadInputException if the index has no such attribute of strings
   */
  public ShardwrightEmbeddingStore(VectorIndex index, String textAttribute, SearchOptions options) {
    if (index.attributes().get(textAttribute) != AttributeType.STRING) {
      throw new BadInputException(
          "The index has no attribute \"%s\" of strings; it has %s.\nName the text's, or build with it in --attributes."
              .formatted(textAttribute, index.attributes()));
    }
    this.index = index;
    this.textAttribute = textAttribute;
    this.options = options.withAttributes().withVectors();
  }

  @Override
  public EmbeddingSearchResult<TextSegment> search(EmbeddingSearchRequest request) {
    SearchOptions filtered =
        request.filter() == null
            ? options
            : options.filter(new MetadataFilters(index.attributes()).translate(request.filter()));
    Hits hits = index.search(request.queryEmbedding().vector(), request.maxResults(), filtered);
    List<EmbeddingMatch<TextSegment>> matches = new ArrayList<>();
    for (int i = 0; i < hits.size(); i++) {
      double score = score(hits.distance(i));
      if ((request.minScore() == 0 || score >= request.minScore())
          && hits.attributes(i).get(textAttribute) instanceof String text
          && !text.isBlank()) {
        TextSegment segment = TextSegment.from(text, metadata(hits.attributes(i)));
        matches.add(
            new EmbeddingMatch<>(score, hits.stringId(i), Embedding.from(hits.vector(i)), segment));
      }
    }
    return new EmbeddingSearchResult<>(matches);
  }

  @Override
  public String add(Embedding embedding) {
    throw readOnly();
  }

  @Override
  public void add(String id, Embedding embedding) {
    throw readOnly();
  }

  @Override
  public String add(Embedding embedding, TextSegment segment) {
    throw readOnly();
  }

  @Override
  public List<String> addAll(List<Embedding> embeddings) {
    throw readOnly();
  }

  @Override
  public void addAll(List<String> ids, List<Embedding> embeddings, List<TextSegment> segments) {
    throw readOnly();
  }

  private double score(float distance) {
    return switch (index.metric()) {
      case COSINE -> 1 - distance / 2.0;
      case IP -> (1.0 - distance) / 2;
      case L2, HAMMING -> 1 / (1.0 + distance);
    };
  }

  private Metadata metadata(Map<String, @Nullable Object> attributes) {
    Map<String, Object> values = new LinkedHashMap<>();
    attributes.forEach(
        (name, value) -> {
          if (value != null && !name.equals(textAttribute)) {
            values.put(name, value instanceof Number ? value : value.toString());
          }
        });
    return Metadata.from(values);
  }

  private static UnsupportedOperationException readOnly() {
    return new UnsupportedOperationException(
        "This store only reads.\nAdd rows with ./submit sync or IndexFolder.extend, and reload.");
  }
}
