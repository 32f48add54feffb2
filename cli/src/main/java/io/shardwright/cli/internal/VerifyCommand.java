package io.shardwright.cli.internal;

import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.Units;
import io.shardwright.loader.internal.source.IndexSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "verify",
    description = "Checks every checksum and invariant of an index.",
    footerHeading = "%nExamples:%n",
    footer = {"  shardwright verify words.index", "  shardwright verify words.index --version 3"})
final class VerifyCommand extends Subcommand {
  @Mixin private IndexArguments folder;

  @Override
  protected void run() {
    IndexVerifier.Summary checked;
    try (IndexSource source = folder.source()) {
      Storage storage = source.storage();
      Manifest manifest = folder.manifestIn(storage);
      checked =
          IndexVerifier.verify(storage, manifest, CodeChecks.of(ModelFile.read(storage, manifest)));
    }
    out()
        .printf(
            "OK: version %s is intact: %s in %s, %s.%n",
            checked.version(),
            Units.count(checked.rows(), "row"),
            Units.count(checked.files(), "file"),
            Units.bytes(checked.bytes()));
  }
}
