package io.shardwright.loader.internal.filter;

import io.shardwright.format.BadInputException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.function.Predicate;

/** What a filter asks of a row, before it meets an index. Immutable. */
public sealed interface Condition {
  /** Conditions are walked by recursion, so this bound keeps any of them off the stack's end. */
  int MAX_DEPTH = 64;

  default int depth() {
    return 1;
  }

  /** How a column's value relates to a literal. */
  enum Relation {
    LESS,
    AT_MOST,
    AT_LEAST,
    GREATER;

    /** Whether it holds, given the sign of the value's comparison with the literal. */
    boolean holds(int order) {
      return switch (this) {
        case LESS -> order < 0;
        case AT_MOST -> order <= 0;
        case AT_LEAST -> order >= 0;
        case GREATER -> order > 0;
      };
    }
  }

  record Compare(String column, Relation relation, Object literal) implements Condition {}

  record In(String column, List<Object> literals) implements Condition {}

  record StartsWith(String column, String prefix) implements Condition {}

  record IsNull(String column) implements Condition {}

  /** The row's id is one of {@code numbers}, or is spelled as one of {@code texts}. */
  record IdIn(long[] numbers, List<String> texts) implements Condition {
    public int size() {
      return numbers.length + texts.size();
    }
  }

  record LongIdTest(LongPredicate predicate) implements Condition {}

  record TextIdTest(Predicate<String> predicate) implements Condition {}

  record Not(Condition inner, int depth) implements Condition {}

  /** "And" if {@code needsAll}, else "or". */
  record Junction(boolean needsAll, List<Condition> parts, int depth) implements Condition {}

  /** Whether it asks about attributes alone, and so calls none of the user's code. */
  static boolean isOnAttributes(Condition condition) {
    if (condition instanceof Junction junction) {
      return junction.parts().stream().allMatch(Condition::isOnAttributes);
    }
    return condition instanceof Not not
        ? isOnAttributes(not.inner())
        : !(condition instanceof IdIn
            || condition instanceof LongIdTest
            || condition instanceof TextIdTest);
  }

  static Condition not(Condition inner) {
    return inner instanceof Not not ? not.inner() : new Not(inner, checkDepth(inner.depth() + 1));
  }

  /** Joins conditions. A chain of one operator stays flat, however long it is. */
  static Condition join(boolean needsAll, List<Condition> conditions) {
    if (conditions.size() == 1) {
      return conditions.get(0);
    }
    List<Condition> parts = new ArrayList<>();
    for (Condition condition : conditions) {
      if (condition instanceof Junction junction && junction.needsAll() == needsAll) {
        parts.addAll(junction.parts());
      } else {
        parts.add(condition);
      }
    }
    int deepest = 0;
    for (Condition part : parts) {
      deepest = Math.max(deepest, part.depth());
    }
    return new Junction(needsAll, List.copyOf(parts), checkDepth(deepest + 1));
  }

  static int checkDepth(int depth) {
    if (depth > MAX_DEPTH) {
      throw new BadInputException(
          "The filter is nested more than "
              + MAX_DEPTH
              + " levels deep.\nFlatten it; \"in\" takes any number of values.");
    }
    return depth;
  }
}
