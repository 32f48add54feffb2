package io.shardwright.console.internal.versions;

import io.shardwright.console.internal.JobResult;
import io.shardwright.format.internal.manifest.Pull;
import io.shardwright.jobs.internal.Units;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Copies a version to this machine's disk. */
@Command(
    name = "pull",
    description = "Copies a version to a local folder, fetching only the files that it lacks.",
    footer = {"", "Example:", "  shardwright pull s3://bucket/docs.index --output /srv/docs.index"})
public final class PullCommand extends FolderCommand {
  @Option(
      names = "--output",
      required = true,
      paramLabel = "DIR",
      description = "A new folder on this machine, or an earlier copy.")
  private String output = "";

  @Option(names = "--version", paramLabel = "N", description = "By default the latest.")
  private @Nullable Long version;

  @Mixin private JobResult result = new JobResult();

  @Override
  protected void run() {
    if (output.isEmpty() || output.contains("://")) {
      throw badUsage("--output must be a folder on this machine, not \"" + output + "\".");
    }
    Pull.Pulled pulled = Pull.run(folder(false), version, Path.of(output));
    err()
        .printf(
            "%s has version %s: fetched %s of %s, %s.%n",
            output,
            pulled.manifest().version(),
            Units.count(pulled.files()),
            Units.count(pulled.manifest().files().size(), "file"),
            Units.bytes(pulled.bytes()));
    if (pulled.latestVersion() > pulled.manifest().version()) {
      err()
          .println(
              "It also has version "
                  + pulled.latestVersion()
                  + ", which opens unless another is chosen.");
    }
    result
        .add("output", output)
        .add("version", pulled.manifest().version())
        .add("latest_version", pulled.latestVersion())
        .add("files_fetched", pulled.files())
        .add("bytes_fetched", pulled.bytes())
        .print(spec());
  }
}
