package io.shardwright.spark.internal.build;

import static java.util.stream.Collectors.joining;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.jobs.internal.settings.CodecChoice;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.train.TrainingSettings;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The settings that an index remembers of its build, and how a later build comes by them. */
public final class RetrainSettings {
  private static final SettingGroup GROUP = new SettingGroup("Retrain").sharing(ReadSettings.INDEX);

  public static final Setting<String> RESET =
      GROUP.texts(
          "reset", "NAME", "A setting of the index to forget, such as lists. May be repeated.");

  /**
   * All that a retrain takes: a build's settings, less those that say what to do with the folder.
   */
  public static final List<SettingGroup> GROUPS =
      Stream.concat(
              Stream.of(GROUP),
              BuildSettings.GROUPS.stream()
                  .filter(group -> !group.settings().contains(BuildSettings.OUTPUT)))
          .toList();

  /** Starts the properties that hold a sync's own settings, which outlast a retrain. */
  public static final String OF_A_SYNC = Changes.SYNC_PREFIX + "setting.";

  /** Paths and read options belong to one run, and may hold passwords. */
  private static final List<Setting<?>> OF_ONE_RUN =
      Stream.of(
              InputSettings.GROUP.settings(),
              DeviceSettings.GROUP.settings(),
              CommitSettings.GROUP.settings(),
              GROUP.settings(),
              List.<Setting<?>>of(TrainingSettings.CENTROIDS, TuneSettings.QUERIES))
          .flatMap(List::stream)
          .toList();

  /** Those of the input's settings that say what its rows mean. */
  public static final List<Setting<?>> OF_THE_ROWS =
      List.of(
          InputSettings.ROW_IDS,
          InputSettings.FILE_ORDER,
          InputSettings.ELEMENT_TYPE,
          InputSettings.SIGNED_BYTES,
          InputSettings.BAD_ROWS);

  /** Any setting that is added to a build is remembered, unless it is listed above. */
  public static final List<Setting<?>> REMEMBERED =
      GROUPS.stream()
          .flatMap(group -> group.settings().stream())
          .filter(setting -> OF_THE_ROWS.contains(setting) || !OF_ONE_RUN.contains(setting))
          .distinct()
          .toList();

  /** A planned number of lists follows an estimate of the rows, so it is known only so well. */
  private static final double LISTS_TOLERANCE = 1.25;

  private RetrainSettings() {}

  /** The properties by which a new index remembers these settings. */
  static Map<String, String> toProperties(Settings settings) {
    Map<String, String> properties =
        new HashMap<>(RememberedSettings.toProperties(settings, REMEMBERED));
    if (!settings.isGiven(BuildSettings.MODEL_FROM)) {
      properties.put(RememberedSettings.IS_COMPLETE, "true");
    }
    return properties;
  }

  /** The flags that would build this index as it now is. None of them states a default. */
  public static Settings of(Manifest index, Model model) {
    Settings inferred =
        index.properties().containsKey(RememberedSettings.IS_COMPLETE)
            ? Settings.NONE
            : infer(index, model);
    Settings own = RememberedSettings.read(inferred, index.properties(), REMEMBERED);
    // Later jobs may have changed what follows, so the index itself is asked.
    own =
        own.with(IndexSettings.METRIC, model.settings().metric()).without(InputSettings.ATTRIBUTES);
    for (String name : index.attributes().names()) {
      own = own.with(InputSettings.ATTRIBUTES, name);
    }
    String label = index.properties().get(BuildProperties.EMBEDDING_MODEL);
    if (label != null) {
      own = own.with(WriteSettings.EMBEDDING_MODEL, label);
    }
    Optional<RecallCurve> curve = RecallCurve.of(index);
    if (curve.isPresent()) {
      own =
          own.without(TuneSettings.NO_TUNE).with(TuneSettings.TARGET_RECALL, curve.get().target());
    }
    for (Setting<?> setting :
        List.of(IndexSettings.METRIC, TuneSettings.TARGET_RECALL, TrainingSettings.SEED)) {
      own = own.find(setting).equals(Settings.NONE.find(setting)) ? own.without(setting) : own;
    }
    return own;
  }

  /** The given settings, and those of the index's own that they do not replace or contradict. */
  public static Settings merge(Settings given, Settings own, int dim) {
    List<String> names = REMEMBERED.stream().map(Setting::name).toList();
    List<String> reset =
        given.all(RESET).stream().map(name -> name.replaceFirst("^--", "")).toList();
    for (String name : reset) {
      if (!names.contains(name)) {
        throw new BadInputException(
            "--reset takes one of %s; not \"%s\".".formatted(String.join(", ", names), name));
      }
    }
    Settings merged = given;
    for (Setting<?> setting : REMEMBERED) {
      if (own.isGiven(setting) && !given.isGiven(setting) && !reset.contains(setting.name())) {
        Settings more = merged.withValuesOf(own, setting);
        merged = agree(more, dim) || !agree(merged, dim) ? more : merged;
      }
    }
    return merged;
  }

  /** The given settings among {@code which}, as on a command line. */
  static String spell(Settings settings, List<Setting<?>> which) {
    return which.stream()
        .filter(settings::isGiven)
        .map(
            setting ->
                setting.arity() == Setting.Arity.NONE
                    ? setting.flag() + (settings.texts(setting).contains("false") ? "=false" : "")
                    : setting.flag() + " " + String.join(",", settings.texts(setting)))
        .collect(joining(" "));
  }

  private static boolean agree(Settings settings, int dim) {
    try {
      BuildSettings.check(settings);
      CodecChoice.of(settings, Long.MAX_VALUE, dim);
      return !(settings.get(InputSettings.ROW_IDS) && settings.isGiven(InputSettings.ID_COLUMN));
    } catch (BadInputException contradiction) {
      return false;
    }
  }

  /** What the model and the manifest show to differ from the defaults for the build's rows. */
  private static Settings infer(Manifest index, Model model) {
    CodecSettings codec = model.settings();
    Map<String, String> properties = index.properties();
    long rows =
        Math.max(
            1,
            Long.parseLong(properties.getOrDefault(BuildProperties.ROWS_IN, "0"))
                - Long.parseLong(properties.getOrDefault(BuildProperties.ROWS_SET_ASIDE, "0")));
    // A model that was trained alone, or for another index, is for an unknown number of rows.
    boolean isForTheseRows =
        properties.containsKey(BuildProperties.ROWS_IN)
            && !"0".equals(properties.get(BuildProperties.TRAINING_ROWS));
    Settings settings = codecFlags(codec, isForTheseRows ? rows : Long.MAX_VALUE);
    double lists = (double) model.clusters() / Planner.of(codec).plan(rows).lists();
    if (isForTheseRows && (lists > LISTS_TOLERANCE || lists < 1 / LISTS_TOLERANCE)) {
      settings = settings.with(IndexSettings.LISTS, model.clusters());
    }
    if (index.nextRowId() > 0) {
      settings = settings.with(InputSettings.ROW_IDS, true);
    }
    return settings.withText(
        TrainingSettings.SEED, properties.getOrDefault(BuildProperties.SEED, "0"));
  }

  /**
   * The fewest flags that give this codec, but for a narrow scan tier that the build may have
   * chosen.
   */
  private static Settings codecFlags(CodecSettings codec, long rows) {
    Settings flags = Settings.NONE.with(IndexSettings.METRIC, codec.metric());
    for (Map.Entry<String, Object> flag : CodecChoice.flags(codec).entrySet()) {
      flags =
          flags.withOption(List.of(IndexSettings.GROUP), flag.getKey(), flag.getValue().toString());
    }
    Map<String, Object> wanted = CodecChoice.flags(codec);
    for (Setting<?> setting : IndexSettings.GROUP.settings()) {
      Settings fewer = flags.without(setting);
      if (!setting.equals(IndexSettings.METRIC)
          && agree(fewer, codec.dim())
          && wanted.equals(CodecChoice.flags(CodecChoice.of(fewer, rows, codec.dim())))) {
        flags = fewer;
      }
    }
    if (codec.keyframeEvery() == 0) {
      // The first release had no other choice, so this was not the user's.
      flags = flags.without(IndexSettings.DELTA_FROM);
    }
    Settings measuring = flags.without(IndexSettings.SCAN_DIM);
    ScanDims choices =
        agree(measuring, codec.dim())
            ? CodecChoice.scanDims(measuring, CodecChoice.of(measuring, rows, codec.dim()), rows)
            : ScanDims.NONE;
    return codec.scanDim() >= choices.least() && codec.scanDim() <= choices.most()
        ? measuring
        : flags;
  }
}
