package io.shardwright.cli.internal;

import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.internal.source.Packer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "pack",
    description =
        "Writes the latest version of an index as one file, which opens as a folder does.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright pack words.index words.pack",
      "  shardwright search words.pack --like violin"
    })
final class PackCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "DIR", description = "The index's folder.")
  private Path folder;

  @Parameters(
      index = "1",
      paramLabel = "FILE",
      description = "The file to write. An earlier pack is replaced in one step.")
  private Path file;

  @Override
  protected void run() throws IOException {
    Manifest packed = Packer.pack(folder, file);
    err()
        .printf(
            "Packed version %s into %s: %s, %s.%n",
            packed.version(),
            file,
            Units.count(packed.liveRows(), "row"),
            Units.bytes(Files.size(file)));
  }
}
