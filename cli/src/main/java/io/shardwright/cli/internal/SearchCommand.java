package io.shardwright.cli.internal;

import io.shardwright.cli.internal.output.HitPrinter;
import io.shardwright.cli.internal.queries.QueryFile;
import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.cli.internal.queries.SearchSpec;
import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.BadInputException;
import io.shardwright.format.TablePrecision;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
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
      "  shardwright search words.index --like violin --group-by category --page first",
      "  shardwright search words.index --queries query.fbin -k 100 --format jsonl"
    })
final class SearchCommand extends Subcommand {
  /** The hits that are found, on all cores, before they are printed. */
  private static final int HITS_AT_ONCE = 100_000;

  private static final int MOST_HITS = 1_000_000;

  @Mixin private SearchedIndex folder;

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

  @Option(
      names = "--attributes",
      paramLabel = "A,B,C",
      split = ",",
      hideParamSyntax = true,
      description = "Print just these attributes.")
  private List<String> attributes = new ArrayList<>();

  @Option(names = "--with-vectors", description = "Print each hit's decoded vector.")
  private boolean withVectors;

  @Option(
      names = "--group-by",
      paramLabel = "ATTRIBUTE",
      description = "Find the k nearest groups of rows that share a value, such as documents.")
  private @Nullable String groupBy;

  @Option(
      names = "--group-size",
      paramLabel = "N",
      description = "The hits of each group. Default: " + ResultSpec.DEFAULT_GROUP_SIZE + ".")
  private @Nullable Integer groupSize;

  @Option(
      names = "--page",
      paramLabel = "first|CURSOR",
      description = "Print a page of k hits or groups, and the cursor of the next.")
  private @Nullable String page;

  @Option(names = "--format", paramLabel = "table|jsonl|csv", description = "Default: table.")
  private HitPrinter.Format format = HitPrinter.Format.TABLE;

  @Override
  protected void run() throws IOException {
    if ((queryFile == null) == likes.isEmpty()) {
      throw badUsage("Pass either --queries FILE or --like ID.");
    }
    ResultSpec result = resultSpec();
    SearchSpec search = searchSpec(result);
    try (VectorIndex index = folder.open(folder.openOptions())) {
      float[][] queries = queries(index);
      if (page != null && queries.length != 1) {
        throw badUsage("--page takes one query, not " + Units.count(queries.length) + ".");
      }
      SearchSpec.Runner runner = search.bind(index, queries.length);
      HitPrinter printer = new HitPrinter(format, out(), index, result);
      // A vector takes the room of about a hit for each ten values.
      long weight = (long) result.groupSize() * (withVectors ? 1 + index.dim() / 10 : 1);
      int step = (int) Math.max(1, HITS_AT_ONCE / (search.k() * weight));
      for (int first = 0; first < queries.length; first += step) {
        List<Hits> hits =
            IntStream.range(first, Math.min(queries.length, first + step))
                .parallel()
                .mapToObj(number -> runner.run(nameOf(number), queries[number]))
                .toList();
        printer.print(hits, search.k(), queries.length > 1);
        if (page != null && format != HitPrinter.Format.JSONL) {
          String next = result.nextPage(hits.get(0), search.k());
          out().flush();
          err().println(next == null ? "This is the last page." : "Next: --page " + next);
        }
      }
    }
  }

  private String nameOf(int query) {
    return queryFile == null ? "--like " + likes.get(query) : queryFile + ", query " + query;
  }

  private ResultSpec resultSpec() {
    if (groupSize != null && groupBy == null) {
      throw badUsage("--group-size needs --group-by ATTRIBUTE.");
    }
    int size = groupSize != null ? groupSize : groupBy == null ? 1 : ResultSpec.DEFAULT_GROUP_SIZE;
    return new ResultSpec(withAttributes, attributes, withVectors, groupBy, size, page);
  }

  private SearchSpec searchSpec(ResultSpec result) {
    int hits = k != null ? k : maxDistance == null ? 10 : 1000;
    if (hits < 1 || hits > MOST_HITS) {
      throw badUsage("-k must be from 1 to " + Units.count(MOST_HITS) + ", not " + hits + ".");
    }
    SearchOptions options = SearchOptions.defaults();
    try {
      options = recall == null ? options : options.recall(recall);
      options = probes == null ? options : options.probes(probes);
      options = refine == null ? options : options.refine(refine);
      options = result.applyTo(options);
    } catch (IllegalArgumentException e) {
      throw badUsage("--" + e.getMessage());
    }
    options = tablePrecision == null ? options : options.tablePrecision(tablePrecision);
    options = exhaustive ? options.exhaustive() : options;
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
          folder.location
              + ": "
              + e.getMessage()
              + "\nGive --like an id exactly as the input had it.",
          e);
    }
  }
}
