package io.shardwright.spark.internal.build;

import io.shardwright.format.IndexFileException;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import java.util.ArrayList;
import java.util.List;

/** Says what an index loses when a build takes its place, before the build has cost anything. */
final class OverwriteWarnings {
  private OverwriteWarnings() {}

  /** For {@code --overwrite}. An index that can't be read has nothing to lose. */
  static void warnOfOverwrite(JobContext job, Repository repository, Embeddings input) {
    if (repository.headVersion() == 0) {
      return;
    }
    Manifest old;
    Model model;
    try {
      old = repository.head();
      model = ModelFile.read(repository.storage(), old);
    } catch (IndexFileException unreadable) {
      return;
    }
    Settings own = RetrainSettings.of(old, model);
    Settings given = job.settings();
    List<Setting<?>> dropped =
        RetrainSettings.REMEMBERED.stream()
            .filter(setting -> !setting.equals(InputSettings.ATTRIBUTES) && !given.isGiven(setting))
            .filter(setting -> !(setting.equals(InputSettings.ROW_IDS) && input.usesRowIds()))
            .filter(
                setting ->
                    !(given.isGiven(BuildSettings.MODEL_FROM)
                        && BuildSettings.comesWithAModel(setting)))
            .filter(setting -> !own.find(setting).equals(given.find(setting)))
            .toList();
    List<String> losses = losses(old, input);
    if (model.settings().dim() != input.dim()) {
      losses.add("its dimension " + model.settings().dim());
    }
    if (old.lastExtra(FileKind.EXTRA.role()).isPresent() && !given.isGiven(TuneSettings.QUERIES)) {
      losses.add("the --tune-queries that it keeps");
    }
    if (!dropped.isEmpty()) {
      losses.add("its settings " + RetrainSettings.spell(own, dropped));
    }
    if (!losses.isEmpty()) {
      job.progress()
          .warn(
              "%s: --overwrite drops %s. ./submit retrain keeps an index's settings, and ./submit rollback --version %s undoes this."
                  .formatted(
                      repository.storage().location(), String.join("; ", losses), old.version()));
    }
  }

  /** For a retrain, whose settings are the index's own unless the user changed them. */
  static void warnOfRetrain(JobContext job, String location, Manifest old, Embeddings input) {
    List<String> losses = losses(old, input);
    if (!losses.isEmpty()) {
      job.progress()
          .warn(
              "%s: this retrain drops %s. ./submit rollback --version %s undoes it."
                  .formatted(location, String.join("; ", losses), old.version()));
    }
  }

  private static List<String> losses(Manifest old, Embeddings input) {
    List<String> losses = new ArrayList<>();
    AttributeSchema before = old.attributes();
    AttributeSchema after = input.attributes();
    List<String> attributes = new ArrayList<>();
    for (int at = 0; at < before.size(); at++) {
      int now = after.names().indexOf(before.name(at));
      if (now < 0 || after.type(now) != before.type(at)) {
        attributes.add(before.name(at) + " (" + SettingGroup.spell(before.type(at)) + ")");
      }
    }
    if (!attributes.isEmpty()) {
      losses.add(
          "the attributes " + String.join(", ", attributes) + ", so filters on them will fail");
    }
    if (old.idType() != input.idType()) {
      losses.add("its " + SettingGroup.spell(old.idType()) + " ids");
    }
    if (input.rowsIn() < old.liveRows()) {
      losses.add(
          "at least %s of its %s"
              .formatted(
                  Units.count(old.liveRows() - input.rowsIn()),
                  Units.count(old.liveRows(), "row")));
    }
    return losses;
  }
}
