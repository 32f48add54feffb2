package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.source.TableHistory.Version;
import io.shardwright.spark.internal.segment.WriteSettings;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a sync leaves in a manifest for the next. It travels with the version, so a rollback takes
 * it back too.
 */
final class SyncState {
  private static final String TABLE = Changes.SYNC_PREFIX + "table";
  private static final String TABLE_ID = TABLE + "-id";
  private static final String TABLE_VERSION = TABLE + "-version";
  private static final String TABLE_FILES = TABLE + "-files";
  private static final String TABLE_SCHEMA = TABLE + "-schema";
  private static final String REPEATED_IDS = Changes.SYNC_PREFIX + "repeated-ids";

  /** Before a column's flag: how the user spelled it, where that is not the column's name. */
  private static final String SPELLING = Changes.SYNC_PREFIX + "given.";

  static final String DRIFT = "drift.";

  /** The settings that decide which rows an input has, and their values. */
  private static final List<Setting<?>> OF_THE_ROWS =
      Stream.concat(RetrainSettings.OF_THE_ROWS.stream(), Stream.of(WriteSettings.DUPLICATE_IDS))
          .toList();

  private static final Map<Setting<String>, String> COLUMNS =
      Map.of(
          InputSettings.ID_COLUMN, BuildProperties.ID_COLUMN,
          InputSettings.VECTOR_COLUMN, BuildProperties.VECTOR_COLUMN);

  private SyncState() {}

  /** Whether the rows are still those that a sync left, so that its hashes describe them. */
  static boolean isInStep(Manifest index) {
    return index.properties().getOrDefault(Changes.IN_STEP, "").endsWith(counts(index))
        && !HashFiles.of(index).isEmpty();
  }

  /** Whether it is certain that no row has changed from one version to a later one. */
  static boolean haveSameRows(Manifest earlier, Manifest later) {
    return earlier.id().equals(later.id())
        || (isInStep(earlier)
            && isInStep(later)
            && Objects.equals(
                earlier.properties().get(Changes.IN_STEP),
                later.properties().get(Changes.IN_STEP)));
  }

  /** Release 0.1.0 passes on the mark with every commit, but its updates change these counts. */
  private static String counts(Manifest index) {
    return " " + index.liveRows() + " " + index.properties().getOrDefault(DRIFT + "rows", "0");
  }

  static Optional<Version> table(Manifest index) {
    Map<String, String> all = index.properties();
    return Optional.ofNullable(all.get(TABLE))
        .map(
            kind ->
                new Version(
                    kind,
                    all.getOrDefault(TABLE_ID, ""),
                    Long.parseLong(all.getOrDefault(TABLE_VERSION, "0")),
                    Long.parseLong(all.getOrDefault(TABLE_FILES, "0")),
                    Long.parseLong(all.getOrDefault(TABLE_SCHEMA, "0"))));
  }

  /** Whether several rows of the source had one id, so that removing one may uncover another. */
  static boolean hadRepeatedIds(Manifest index) {
    return index.properties().containsKey(REPEATED_IDS);
  }

  /** Whether these settings read a source as the last sync did. */
  static boolean readsAlike(Settings settings, Manifest index) {
    Map<String, String> all = index.properties();
    Settings before = RememberedSettings.read(Settings.NONE, all, OF_THE_ROWS);
    for (Map.Entry<Setting<String>, String> column : COLUMNS.entrySet()) {
      String given = settings.find(column.getKey()).orElse(null);
      if (given != null
          && !given.equals(all.get(column.getValue()))
          && !given.equals(all.get(SPELLING + column.getKey().name()))) {
        return false;
      }
    }
    return OF_THE_ROWS.stream().allMatch(one -> settings.find(one).equals(before.find(one)))
        && names(settings.all(InputSettings.ATTRIBUTES)).equals(names(index.attributes().names()));
  }

  private static Set<String> names(List<String> lists) {
    return lists.stream()
        .flatMap(list -> Stream.of(list.split(",", -1)))
        .map(name -> name.strip().replace("`", "").toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }

  /** Whether a version remembers these settings already. */
  static boolean remembers(Manifest index, Settings settings) {
    Map<String, String> own = new HashMap<>(index.properties());
    own.keySet().removeIf(key -> !key.startsWith(RetrainSettings.OF_A_SYNC));
    return own.equals(SyncSettings.toProperties(settings))
        && readsAlike(settings, index)
        && settings
            .find(WriteSettings.EMBEDDING_MODEL)
            .equals(Optional.ofNullable(index.properties().get(BuildProperties.EMBEDDING_MODEL)));
  }

  /** Records the settings in a version whose columns are set. */
  static void remember(Settings settings, Manifest.Builder next) {
    remove(RetrainSettings.OF_A_SYNC, next);
    next.properties(SyncSettings.toProperties(settings));
    OF_THE_ROWS.forEach(one -> next.property(RememberedSettings.key(one), null));
    next.properties(RememberedSettings.toProperties(settings, OF_THE_ROWS));
    settings
        .find(WriteSettings.EMBEDDING_MODEL)
        .ifPresent(label -> next.property(BuildProperties.EMBEDDING_MODEL, label));
    rememberSpelling(settings, next);
  }

  static void rememberSpelling(Settings settings, Manifest.Builder next) {
    Map<String, String> all = next.build().properties();
    COLUMNS.forEach(
        (flag, property) ->
            next.property(
                SPELLING + flag.name(),
                settings
                    .find(flag)
                    .filter(given -> !given.equals(all.get(property)))
                    .orElse(null)));
  }

  /** Records that a version, which has all its rows and hashes, is the source's. */
  static void markInStep(@Nullable Version table, boolean repeatsIds, Manifest.Builder next) {
    remove(TABLE, next);
    if (table != null) {
      next.property(TABLE, table.kind())
          .property(TABLE_ID, table.id())
          .property(TABLE_VERSION, Long.toString(table.number()))
          .property(TABLE_FILES, Long.toString(table.files()))
          .property(TABLE_SCHEMA, Long.toString(table.schema()));
    }
    next.property(REPEATED_IDS, repeatsIds ? "true" : null);
    next.property(Changes.IN_STEP, next.version() + counts(next.build()));
  }

  static void remove(String prefix, Manifest.Builder next) {
    next.build().properties().keySet().stream()
        .filter(key -> key.startsWith(prefix))
        .forEach(key -> next.property(key, null));
  }
}
