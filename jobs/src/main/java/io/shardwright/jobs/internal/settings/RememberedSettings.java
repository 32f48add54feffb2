package io.shardwright.jobs.internal.settings;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Settings as properties of a manifest: {@code setting.NAME}, then {@code setting.NAME.2} and so
 * on.
 */
public final class RememberedSettings {
  /** Absent from the first release's indexes, and from those that took another's model. */
  public static final String IS_COMPLETE = "build.settings-recorded";

  private static final String PREFIX = "setting.";

  private RememberedSettings() {}

  /** The property that holds a setting's first value, as a user writes it. */
  public static String key(Setting<?> setting) {
    return PREFIX + setting.name();
  }

  /** The values that the user gave. A default is left out, so that a later job chooses anew. */
  public static Map<String, String> toProperties(Settings settings, List<Setting<?>> remembered) {
    Map<String, String> properties = new HashMap<>();
    for (Setting<?> setting : remembered) {
      List<String> texts = settings.texts(setting);
      for (int at = 0; at < texts.size(); at++) {
        properties.put(key(setting, at), texts.get(at));
      }
    }
    return properties;
  }

  /** {@code start}, with the values that the properties hold in place of its own. */
  public static Settings read(
      Settings start, Map<String, String> properties, List<Setting<?>> remembered) {
    Settings settings = start;
    for (Setting<?> setting : remembered) {
      for (int at = 0; properties.containsKey(key(setting, at)); at++) {
        settings = at == 0 ? settings.without(setting) : settings;
        settings = settings.withText(setting, properties.getOrDefault(key(setting, at), ""));
      }
    }
    return settings;
  }

  private static String key(Setting<?> setting, int value) {
    return value == 0 ? key(setting) : key(setting) + "." + (value + 1);
  }
}
