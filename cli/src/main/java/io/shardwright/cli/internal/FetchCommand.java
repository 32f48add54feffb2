package io.shardwright.cli.internal;

import io.shardwright.cli.internal.output.HitPrinter;
import io.shardwright.cli.internal.queries.ResultSpec;
import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "fetch",
    description = "Prints the rows with some ids.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright fetch words.index violin cello",
      "  shardwright fetch words.index violin --with-vectors --format jsonl"
    })
final class FetchCommand extends Subcommand {
  @Mixin private SearchedIndex folder;

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "ID",
      description = "Put -- before an id that starts with a dash.")
  private List<String> ids = new ArrayList<>();

  @Option(
      names = "--attributes",
      paramLabel = "A,B,C",
      split = ",",
      hideParamSyntax = true,
      description = "The attributes to print. Default: all.")
  private List<String> attributes = new ArrayList<>();

  @Option(names = "--with-vectors", description = "Print each row's decoded vector.")
  private boolean withVectors;

  @Option(names = "--format", paramLabel = "table|jsonl|csv", description = "Default: table.")
  private HitPrinter.Format format = HitPrinter.Format.TABLE;

  @Override
  protected void run() {
    ResultSpec result = ResultSpec.ofRows(attributes.isEmpty(), attributes, withVectors);
    SearchOptions bare = SearchOptions.defaults();
    try (VectorIndex index = folder.open(folder.openOptions())) {
      new HitPrinter(format, out(), index, result)
          .printRows(index.fetch(ids, result.applyTo(bare)));
      String missing =
          ids.stream()
              .filter(id -> index.fetch(List.of(id), bare).size() == 0)
              .map(id -> '"' + id + '"')
              .collect(Collectors.joining(", "));
      if (!missing.isEmpty()) {
        out().flush();
        throw new BadInputException(
            "The index has no row with the id "
                + missing
                + ".\nGive each id exactly as the input had it.");
      }
    }
  }
}
