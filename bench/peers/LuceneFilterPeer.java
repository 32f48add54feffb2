import io.shardwright.bench.SearchProtocol;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.LongField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LogDocMergePolicy;
import org.apache.lucene.index.ParallelLeafReader;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.KnnFloatVectorQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.search.knn.KnnSearchStrategy;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;

/**
 * Lucene's filtered search, with a new filter for each query. The vectors are the index that {@link
 * LucenePeer} built, and the attributes are terms, points and doc values of the same documents.
 * Arguments: that index, a file with each row's tenant, second and language, and then the folder
 * and cases of {@code NewFilters}, whose lines it prints too.
 */
public final class LuceneFilterPeer {
  private static final int K = 10;
  private static final int[] BEAMS = {10, 14, 20, 30, 45, 70, 100};

  /**
   * The percentage of passing rows under which it walks as ACORN does: never, and as it advises.
   */
  private static final int[] ACORN_BELOW = {0, 60};

  private static final int RUNS = 2;

  private LuceneFilterPeer() {}

  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[2]);
    List<float[]> queries;
    try (InputStream in = Files.newInputStream(folder.resolve("query.fbin"))) {
      queries = List.of(SearchProtocol.readRows(in));
    }
    try (Directory stored = new MMapDirectory(Path.of(arguments[0]));
        DirectoryReader vectors = DirectoryReader.open(stored);
        DirectoryReader attributes = DirectoryReader.open(index(Path.of(arguments[1])))) {
      IndexSearcher searcher =
          new IndexSearcher(
              new ParallelLeafReader(
                  vectors.leaves().get(0).reader(), attributes.leaves().get(0).reader()));
      // No filter comes twice, so a cache would only cost.
      searcher.setQueryCache(null);
      for (String name : Arrays.copyOfRange(arguments, 3, arguments.length)) {
        List<String[]> requests =
            Files.readAllLines(folder.resolve(name + ".txt")).stream()
                .map(line -> line.split(" "))
                .toList();
        for (int acorn : ACORN_BELOW) {
          for (long end = System.nanoTime() + 500_000_000; System.nanoTime() < end; ) {
            search(searcher, queries, requests, K, acorn);
          }
          for (int beam : BEAMS) {
            time(name, searcher, queries, requests, beam, acorn);
          }
        }
      }
    }
  }

  private static Directory index(Path file) throws IOException {
    Directory directory = new ByteBuffersDirectory();
    IndexWriterConfig config = new IndexWriterConfig().setMergePolicy(new LogDocMergePolicy());
    try (IndexWriter writer = new IndexWriter(directory, config)) {
      for (String line : Files.readAllLines(file)) {
        String[] cells = line.split(" ");
        writer.addDocument(
            List.of(
                new StringField("tenant", cells[0], Field.Store.NO),
                new LongField("created", Long.parseLong(cells[1]), Field.Store.NO),
                new StringField("language", cells[2], Field.Store.NO)));
      }
      writer.forceMerge(1);
    }
    return directory;
  }

  private static void time(
      String name,
      IndexSearcher searcher,
      List<float[]> queries,
      List<String[]> requests,
      int beam,
      int acorn)
      throws IOException {
    long best = Long.MAX_VALUE;
    List<ScoreDoc[]> found = List.of();
    for (int run = 0; run < RUNS; run++) {
      long start = System.nanoTime();
      found = search(searcher, queries, requests, beam, acorn);
      best = Math.min(best, System.nanoTime() - start);
    }
    StringJoiner ids = new StringJoiner(" ");
    for (ScoreDoc[] hits : found) {
      for (int i = 0; i < K; i++) {
        ids.add(Integer.toString(i < hits.length ? hits[i].doc : -1));
      }
    }
    System.out.println(
        name + "\tacorn-" + acorn + "\t" + beam + "\t" + best / 1e9 / queries.size() + "\t" + ids);
  }

  private static List<ScoreDoc[]> search(
      IndexSearcher searcher, List<float[]> queries, List<String[]> requests, int beam, int acorn)
      throws IOException {
    List<ScoreDoc[]> found = new ArrayList<>();
    KnnSearchStrategy strategy = new KnnSearchStrategy.Hnsw(acorn);
    for (int i = 0; i < queries.size(); i++) {
      Query query =
          new KnnFloatVectorQuery(
              "vector", queries.get(i), beam, filter(requests.get(i)), strategy);
      found.add(searcher.search(query, K).scoreDocs);
    }
    return found;
  }

  /** Null if the request asks nothing. */
  private static Query filter(String[] cells) {
    if (cells[1].equals("-")) {
      return cells[0].equals("-") ? null : new TermQuery(new Term("tenant", cells[0]));
    }
    Query range =
        LongField.newRangeQuery("created", Long.parseLong(cells[1]), Long.parseLong(cells[2]) - 1);
    return cells[3].equals("-")
        ? range
        : new BooleanQuery.Builder()
            .add(range, Occur.FILTER)
            .add(new TermQuery(new Term("language", cells[3])), Occur.FILTER)
            .build();
  }
}
