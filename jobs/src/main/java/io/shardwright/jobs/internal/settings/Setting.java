package io.shardwright.jobs.internal.settings;

import io.shardwright.format.BadInputException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One thing that a user can set. A {@link SettingGroup} makes it, and {@link Settings} holds its
 * value.
 *
 * @param name the Spark option, and after dashes the flag
 * @param label what stands for the value in help
 * @param fallback the value, as a user would write it, where none is given
 * @param parser throws {@link IllegalArgumentException} with what it expects, such as "a number"
 */
public record Setting<T>(
    String name,
    String label,
    Arity arity,
    @Nullable String fallback,
    String description,
    Function<String, T> parser) {

  /** How many values a flag takes. */
  public enum Arity {
    NONE,
    ONE,
    MANY
  }

  public String flag() {
    return (name.length() == 1 ? "-" : "--") + name;
  }

  T parse(String text) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw new BadInputException(
          flag() + " must be " + e.getMessage() + ", not \"" + text + "\".", e);
    }
  }
}
