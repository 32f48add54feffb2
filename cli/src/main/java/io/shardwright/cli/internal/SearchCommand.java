package io.shardwright.cli.internal;

import io.shardwright.cli.internal.output.HitPrinter;
import io.shardwright.cli.internal.queries.QueryFile;
import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.BadInputException;
import io.shardwright.format.TablePrecision;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.Filter;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "search",
    description = "Finds the rows nearest to each query.",
    customSynopsis = "shardwright search DIR (--queries FILE | --like ID) [OPTIONS]",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright search words.index --like violin",
      "  shardwright search words.index --like violin --where \"part_of_speech = 'verb'\"",
      "  shardwright search words.index --queries query.fbin -k 100 --format jsonl"
    })
final class SearchCommand extends Subcommand {
  /** The hits that are found, on all cores, before they are printed. */
  private static final int HITS_AT_ONCE = 100_000;

  private static final int MOST_HITS = 1_000_000;

  @Mixin private IndexArguments folder;

  @Option(
      names = "--queries",
      paramLabel = "FILE",
      description = "Vectors as .fbin, .npy, .fvecs, JSON lines or CSV; - is standard input.")
  private @Nullable Path queryFile;

  @Option(
      names = "--like",
      paramLabel = "ID",
      description = "Search with this row's vector. May be repeated.")
  private List<String> likes = new ArrayList<>();

  @Option(
      names = "-k",
      paramLabel = "N",
      description = "The hits for each query. Default: 10, or with --max-distance 1,000.")
  private @Nullable Integer k;

  @Option(names = "--max-distance", paramLabel = "D", description = "Only rows this near.")
  private @Nullable Double maxDistance;

  @Option(
      names = "--where",
      paramLabel = "CONDITION",
      description = "Only rows whose attributes pass, as in SQL.")
  private @Nullable String where;

  @Option(
      names = "--recall",
      paramLabel = "SHARE",
      description = "The recall to aim for. Default: the build's target.")
  private @Nullable Double recall;

  @Option(names = "--probes", paramLabel = "N", description = "The lists to scan.")
  private @Nullable Integer probes;

  @Option(names = "--refine", paramLabel = "N", description = "The rows to score from deltas.")
  private @Nullable Integer refine;

  @Option(
      names = "--table-precision",
      paramLabel = "int8|int16|float32",
      description = "How finely the scan adds up. Default: int8.")
  private @Nullable TablePrecision tablePrecision;

  @Option(names = "--exhaustive", description = "Score every row.")
  private boolean exhaustive;

  @Option(names = "--with-attributes", description = "Print each hit's attributes.")
  private boolean withAttributes;

  @Option(names = "--format", paramLabel = "table|jsonl|csv", description = "Default: table.")
  private HitPrinter.Format format = HitPrinter.Format.TABLE;

  @Override
  protected void run() throws IOException {
    if ((queryFile == null) == likes.isEmpty()) {
      throw badUsage("Pass either --queries FILE or --like ID.");
    }
    SearchSpec search = searchSpec();
    try (VectorIndex index = VectorIndex.open(folder.path, folder.openOptions())) {
      float[][] queries = queries(index);
      SearchSpec.Runner runner = search.bind(index, queries.length);
      HitPrinter printer = new HitPrinter(format, out(), index, withAttributes, queries.length > 1);
      int step = Math.max(1, HITS_AT_ONCE / search.k());
      for (int first = 0; first < queries.length; first += step) {
        printer.print(
            IntStream.range(first, Math.min(queries.length, first + step))
                .parallel()
                .mapToObj(number -> runner.run(nameOf(number), queries[number]))
                .toList());
      }
    }
  }

  private String nameOf(int query) {
    return queryFile == null ? "--like " + likes.get(query) : queryFile + ", query " + query;
  }

  private SearchSpec searchSpec() {
    int hits = k != null ? k : maxDistance == null ? 10 : 1000;
    if (hits < 1 || hits > MOST_HITS) {
      throw badUsage("-k must be from 1 to " + Units.count(MOST_HITS) + ", not " + hits + ".");
    }
    SearchOptions options = SearchOptions.defaults();
    try {
      options = recall == null ? options : options.recall(recall);
      options = probes == null ? options : options.probes(probes);
      options = refine == null ? options : options.refine(refine);
    } catch (IllegalArgumentException e) {
      throw badUsage("--" + e.getMessage());
    }
    options = tablePrecision == null ? options : options.tablePrecision(tablePrecision);
    options = exhaustive ? options.exhaustive() : options;
    options = withAttributes ? options.withAttributes() : options;
    return new SearchSpec(hits, maxDistance, options, where == null ? null : Filter.parse(where));
  }

  private float[][] queries(VectorIndex index) throws IOException {
    if (queryFile != null) {
      return QueryFile.read(queryFile, QueryFile.lengthsFor(index), err()::println);
    }
    try {
      return likes.stream().map(index::reconstruct).toArray(float[][]::new);
    } catch (NoSuchElementException e) {
      throw new BadInputException(
          folder.path + ": " + e.getMessage() + "\nGive --like an id exactly as the input had it.",
          e);
    }
  }
}
