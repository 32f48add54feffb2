package io.shardwright.jobs.internal;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.Storage;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The version that a build made.
 *
 * @param isRerun whether an earlier run with the same job id made it, so that this did nothing
 */
public record BuiltVersion(String location, Manifest manifest, Model model, boolean isRerun) {
  /** The version that a job id committed, or the latest if that has been vacuumed. */
  public static Optional<BuiltVersion> ofJob(
      Repository repository, @Nullable String jobId, Consumer<String> warnings) {
    long version = repository.versionOfJob(jobId);
    if (version == 0) {
      return Optional.empty();
    }
    Storage folder = repository.storage();
    warnings.accept(
        "%s: this --job-id has committed already, as version %s. Nothing to do."
            .formatted(folder.location(), version));
    Manifest manifest = Optional.ofNullable(repository.find(version)).orElseGet(repository::head);
    return Optional.of(
        new BuiltVersion(folder.location(), manifest, ModelFile.read(folder, manifest), true));
  }
}
