package io.shardwright.springai;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.springframework.ai.document.Document;
import org.springframework.ai.document.DocumentMetadata;
import org.springframework.ai.embedding.EmbeddingModel;
import org.springframework.ai.vectorstore.SearchRequest;
import org.springframework.ai.vectorstore.VectorStore;
import org.springframework.ai.vectorstore.filter.Filter.Expression;

/**
 * An open index, for Spring AI's retrievers and advisors. It is thread-safe and only reads: jobs
 * change an index, and a reload brings their rows. The caller closes the index.
 *
 * <p>A document's metadata are its row's other attributes that are not null, and its {@code
 * distance}. A null text comes as an empty one. The score is the cosine, or the inner product, and
 * otherwise 1 / (1 + distance). A threshold of 0 keeps every document.
 */
public final class ShardwrightVectorStore implements VectorStore {
  private final VectorIndex index;
  private final EmbeddingModel model;
  private final String textAttribute;
  private final SearchOptions options;

  /**
   * A store that searches with the index's own settings.
   *
   * @param model the one that made the index's vectors
   * @throws BadInputException if the index has no such attribute of strings
   */
  public ShardwrightVectorStore(VectorIndex index, EmbeddingModel model, String textAttribute) {
    this(index, model, textAttribute, SearchOptions.defaults());
  }

  /**
   * A store that searches with these options, such as a recall or a timeout. A request's filter
   * replaces any of theirs.
   *
   * @throws BadInputException if the index has no such attribute of strings
   */
  public ShardwrightVectorStore(
      VectorIndex index, EmbeddingModel model, String textAttribute, SearchOptions options) {
    if (index.attributes().get(textAttribute) != AttributeType.STRING) {
      throw new BadInputException(
          "The index has no attribute \"%s\" of strings; it has %s.\nName the text's, or build with it in --attributes."
              .formatted(textAttribute, index.attributes()));
    }
    this.index = index;
    this.model = model;
    this.textAttribute = textAttribute;
    this.options = options.withAttributes();
  }

  @Override
  public List<Document> similaritySearch(SearchRequest request) {
    if (request.getTopK() == 0) {
      return List.of();
    }
    Expression filter = request.getFilterExpression();
    Hits hits =
        index.search(
            model.embed(request.getQuery()),
            request.getTopK(),
            filter == null ? options : options.filter(FilterExpressions.translate(filter)));
    double threshold = request.getSimilarityThreshold();
    return IntStream.range(0, hits.size())
        .filter(i -> threshold == 0 || score(hits.distance(i)) >= threshold)
        .mapToObj(i -> document(hits, i))
        .toList();
  }

  @Override
  public void add(List<Document> documents) {
    throw readOnly();
  }

  @Override
  public void delete(List<String> ids) {
    throw readOnly();
  }

  @Override
  public void delete(Expression filter) {
    throw readOnly();
  }

  private Document document(Hits hits, int i) {
    Map<String, Object> metadata = new LinkedHashMap<>();
    hits.attributes(i).forEach((name, value) -> metadata.compute(name, (key, none) -> value));
    Object text = metadata.remove(textAttribute);
    metadata.putIfAbsent(DocumentMetadata.DISTANCE.value(), (double) hits.distance(i));
    return Document.builder()
        .id(hits.stringId(i))
        .text(Objects.toString(text, ""))
        .metadata(metadata)
        .score(score(hits.distance(i)))
        .build();
  }

  private double score(float distance) {
    return switch (index.metric()) {
      case COSINE -> 1.0 - distance;
      case IP -> -distance;
      case L2, HAMMING -> 1 / (1.0 + distance);
    };
  }

  private static UnsupportedOperationException readOnly() {
    return new UnsupportedOperationException(
        "This store only reads.\nChange rows with ./submit sync or an IndexFolder, and reload.");
  }
}
