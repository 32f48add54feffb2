package io.shardwright.jobs.internal.settings;

import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Setting.Arity;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeMap;

/** The values that a user gave, each checked as it came in. Immutable. */
public final class Settings implements Serializable {
  private static final long serialVersionUID = 1L;

  public static final Settings NONE = new Settings(new TreeMap<>());

  private final TreeMap<String, List<String>> given;

  private Settings(TreeMap<String, List<String>> given) {
    this.given = given;
  }

  /** These settings and one more value, which replaces an earlier one unless many are allowed. */
  public <T> Settings with(Setting<T> setting, T value) {
    return withText(setting, SettingGroup.spell(value));
  }

  /** As {@link #with}, for a value as a user wrote it. */
  public Settings withText(Setting<?> setting, String text) {
    setting.parse(text);
    List<String> texts =
        new ArrayList<>(setting.arity() == Arity.MANY ? texts(setting) : List.of());
    texts.add(text);
    TreeMap<String, List<String>> more = new TreeMap<>(given);
    more.put(setting.name(), texts);
    return new Settings(more);
  }

  /** As {@link #withText}, for an option of one of the groups, named in any case or style. */
  public Settings withOption(List<SettingGroup> groups, String name, String text) {
    List<String> names = new ArrayList<>();
    for (SettingGroup group : groups) {
      for (Setting<?> setting : group.settings()) {
        if (letters(setting.name()).equals(letters(name))) {
          return withText(setting, text);
        }
        names.add(setting.name());
      }
    }
    throw new BadInputException(
        "There is no option \"" + name + "\". The options are: " + String.join(", ", names) + ".");
  }

  /** The value given, or else the default; a setting with neither is reported as missing. */
  public <T> T get(Setting<T> setting) {
    return find(setting)
        .orElseThrow(
            () -> new BadInputException(setting.flag() + " is missing. " + setting.description()));
  }

  /** The value given, or else the default, if there is one. */
  public <T> Optional<T> find(Setting<T> setting) {
    List<String> texts = texts(setting);
    return Optional.ofNullable(texts.isEmpty() ? setting.fallback() : texts.get(texts.size() - 1))
        .map(setting::parse);
  }

  /** Every value given, in order. */
  public <T> List<T> all(Setting<T> setting) {
    return texts(setting).stream().map(setting::parse).toList();
  }

  /** These settings, less any value of one. */
  public Settings without(Setting<?> setting) {
    TreeMap<String, List<String>> fewer = new TreeMap<>(given);
    fewer.remove(setting.name());
    return new Settings(fewer);
  }

  public boolean isGiven(Setting<?> setting) {
    return given.containsKey(setting.name());
  }

  /**
   * These settings, with the values that {@code other} has for one setting in place of their own.
   */
  public Settings withValuesOf(Settings other, Setting<?> setting) {
    Settings settings = without(setting);
    for (String text : other.texts(setting)) {
      settings = settings.withText(setting, text);
    }
    return settings;
  }

  /** Every value given, as the user wrote it. */
  public List<String> texts(Setting<?> setting) {
    return given.getOrDefault(setting.name(), List.of());
  }

  /** Spark users write {@code idColumn} and {@code id_column} for {@code id-column}. */
  private static String letters(String name) {
    return name.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "");
  }
}
