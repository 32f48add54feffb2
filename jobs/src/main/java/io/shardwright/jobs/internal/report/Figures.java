package io.shardwright.jobs.internal.report;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The facts of one version. */
public record Figures(Manifest manifest, CodecSettings codec, int lists, Occupancy occupancy) {
  /** Reads the model and each shard's directory, but no rows. */
  public static Figures read(Storage storage, Manifest manifest) {
    Model model = ModelFile.read(storage, manifest);
    int lists = model.clusters();
    return new Figures(manifest, model.settings(), lists, new Occupancy(storage, manifest, lists));
  }

  public Instant time() {
    return Instant.ofEpochSecond(manifest.timeMillis() / 1000);
  }

  /** What the live rows' vectors would take as float32. */
  public long rawBytes() {
    return manifest.liveRows() * codec.dim() * Float.BYTES;
  }

  public @Nullable String embeddingModel() {
    return manifest.properties().get(BuildProperties.EMBEDDING_MODEL);
  }

  /** None if the version's recall was not measured. */
  public Optional<RecallCurve> recall() {
    return RecallCurve.of(manifest);
  }

  /** The input rows that the build could not index, by reason. */
  public Map<String, Long> setAside() {
    return BuildProperties.counts(manifest, BuildProperties.ROWS_SET_ASIDE_FOR);
  }
}
