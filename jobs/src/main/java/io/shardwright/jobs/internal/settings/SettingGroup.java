package io.shardwright.jobs.internal.settings;

import io.shardwright.jobs.internal.settings.Setting.Arity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Settings that belong together. Each method declares one, from a class's static initializer. */
public final class SettingGroup {
  private final String title;
  private final List<Setting<?>> settings = new ArrayList<>();

  public SettingGroup(String title) {
    this.title = title;
  }

  public String title() {
    return title;
  }

  public List<Setting<?>> settings() {
    return List.copyOf(settings);
  }

  public Setting<String> text(String name, String label, String description) {
    return custom(name, label, null, description, SettingGroup::notEmpty);
  }

  /** Text that may be given several times; read it with {@link Settings#all}. */
  public Setting<String> texts(String name, String label, String description) {
    return add(new Setting<>(name, label, Arity.MANY, null, description, SettingGroup::notEmpty));
  }

  /** A flag without a value; as a Spark option, true or false. */
  public Setting<Boolean> toggle(String name, String description) {
    Function<String, Boolean> parser = oneOf(List.of(true, false));
    return add(new Setting<>(name, "", Arity.NONE, "false", description, parser));
  }

  public Setting<Integer> integer(
      String name, int min, int max, @Nullable Integer fallback, String description) {
    String expected = String.format(Locale.ROOT, "a whole number from %,d to %,d", min, max);
    Function<String, Integer> parser =
        number(Integer::valueOf, n -> n >= min && n <= max, expected);
    return custom(name, "N", fallback, description, parser);
  }

  public Setting<Long> longInteger(String name, @Nullable Long fallback, String description) {
    return custom(
        name, "N", fallback, description, number(Long::valueOf, n -> true, "a whole number"));
  }

  /** A number above 0 and at most 1. */
  public Setting<Double> share(String name, @Nullable Double fallback, String description) {
    Function<String, Double> parser =
        number(Double::valueOf, n -> n > 0 && n <= 1, "a number above 0 and at most 1");
    return custom(name, "SHARE", fallback, description, parser);
  }

  /** A number of bytes, such as {@code 20GB}. */
  public Setting<Long> size(String name, @Nullable String fallback, String description) {
    return add(new Setting<>(name, "SIZE", Arity.ONE, fallback, description, Amounts::bytes));
  }

  /** A length of time, such as {@code 30m}. */
  public Setting<Duration> time(String name, String fallback, String description) {
    return add(new Setting<>(name, "TIME", Arity.ONE, fallback, description, Amounts::time));
  }

  /** One of an enum's constants, which users write as {@code keep-one} for {@code KEEP_ONE}. */
  public <E extends Enum<E>> Setting<E> choice(
      String name, Class<E> type, @Nullable E fallback, String description) {
    List<E> choices = List.of(type.getEnumConstants());
    return custom(name, String.join("|", spell(choices)), fallback, description, oneOf(choices));
  }

  /** A setting of any type; see {@link Setting} for the parser's contract. */
  public <T> Setting<T> custom(
      String name,
      String label,
      @Nullable T fallback,
      String description,
      Function<String, T> parser) {
    String spelled = fallback == null ? null : spell(fallback);
    return add(new Setting<>(name, label, Arity.ONE, spelled, description, parser));
  }

  /** Lists settings of another group in this one too, for a job that takes only some of those. */
  public SettingGroup sharing(Setting<?>... others) {
    settings.addAll(List.of(others));
    return this;
  }

  /** A value as a user writes it. */
  public static String spell(Object value) {
    return value instanceof Enum<?> constant
        ? constant.name().toLowerCase(Locale.ROOT).replace('_', '-')
        : value.toString();
  }

  private static List<String> spell(List<?> values) {
    return values.stream().map(value -> spell((Object) value)).toList();
  }

  /** Lists a setting here, which may be of another group too. */
  public <T> Setting<T> add(Setting<T> setting) {
    settings.add(setting);
    return setting;
  }

  private static String notEmpty(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("some text");
    }
    return text;
  }

  private static <T> Function<String, T> oneOf(List<T> choices) {
    List<String> spellings = spell(choices);
    return text -> {
      int index = spellings.indexOf(text.strip().toLowerCase(Locale.ROOT).replace('_', '-'));
      if (index < 0) {
        throw new IllegalArgumentException("one of " + String.join(", ", spellings));
      }
      return choices.get(index);
    };
  }

  private static <N> Function<String, N> number(
      Function<String, N> parser, Predicate<N> allowed, String expected) {
    return text -> {
      N number;
      try {
        number = parser.apply(text.strip());
      } catch (NumberFormatException e) {
        throw new IllegalArgumentException(expected, e);
      }
      if (!allowed.test(number)) {
        throw new IllegalArgumentException(expected);
      }
      return number;
    };
  }
}
