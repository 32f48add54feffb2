package io.shardwright.loader;

import io.shardwright.format.BadInputException;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.filter.Condition.Relation;
import io.shardwright.loader.internal.filter.WhereParser;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.search.Selection;
import io.shardwright.loader.internal.search.Selections;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Which rows a search may return, by id or by attribute. Immutable, thread-safe, and tied to no
 * index. Pass it to {@link SearchOptions#filter}; if it serves many queries, {@link
 * VectorIndex#prepare} can make them faster.
 *
 * <p>A value is a {@link String}, a {@link Number}, a {@link Boolean}, a {@link LocalDate} or an
 * {@link Instant}. As in SQL, a row whose attribute is null passes neither a comparison nor its
 * negation. A list equals a value if any of its elements does.
 *
 * <p>A filter may be nested 64 levels deep. One that is deeper, can't be parsed, or does not suit
 * the columns of the index that it meets is refused with a {@link BadInputException}.
 */
public final class Filter {
  private final Condition condition;
  private final boolean isPrepared;
  private final Selections selections;

  private Filter(Condition condition) {
    this(condition, false, Selection.UNKNOWN_SHARE);
  }

  private Filter(Condition condition, boolean isPrepared, double share) {
    this.condition = condition;
    this.isPrepared = isPrepared;
    selections = new Selections(condition, isPrepared, share);
  }

  /**
   * Parses a condition on attributes, such as {@code kind = 'noun' and (year < 2020 or tags in
   * ('a', 'b'))}. Never paste a user's text into one: pass it as a value to the other factories.
   */
  public static Filter parse(String where) {
    return new Filter(WhereParser.parse(where));
  }

  /** The rows with these ids, as {@link Hits#longId} gives them. Unknown ids match nothing. */
  public static Filter allowIds(long... ids) {
    return new Filter(new Condition.IdIn(ids.clone(), List.of()));
  }

  /** The rows with these ids, as {@link Hits#stringId} gives them. Unknown ids match nothing. */
  public static Filter allowIds(Collection<String> ids) {
    return new Filter(new Condition.IdIn(new long[0], List.copyOf(ids)));
  }

  /** All rows but those with these ids. */
  public static Filter denyIds(long... ids) {
    return not(allowIds(ids));
  }

  /** All rows but those with these ids. */
  public static Filter denyIds(Collection<String> ids) {
    return not(allowIds(ids));
  }

  /** The rows whose integer id passes a test, which every searching thread calls. */
  public static Filter longIds(LongPredicate test) {
    return new Filter(new Condition.LongIdTest(Objects.requireNonNull(test, "test")));
  }

  /** The rows whose id, as text, passes a test, which every searching thread calls. */
  public static Filter stringIds(Predicate<String> test) {
    return new Filter(new Condition.TextIdTest(Objects.requireNonNull(test, "test")));
  }

  /** The rows whose attribute equals a value. */
  public static Filter equal(String attribute, Object value) {
    return in(attribute, List.of(literal(attribute, value)));
  }

  /** The rows whose attribute equals any of the values. */
  public static Filter in(String attribute, Collection<?> values) {
    List<Object> literals = new ArrayList<>();
    for (Object value : values) {
      literals.add(literal(attribute, value));
    }
    return new Filter(new Condition.In(attribute, literals));
  }

  /** The rows whose attribute is below a value. Strings are ordered by code point. */
  public static Filter lessThan(String attribute, Object value) {
    return compare(attribute, Relation.LESS, value);
  }

  /** The rows whose attribute is below or equal to a value. */
  public static Filter atMost(String attribute, Object value) {
    return compare(attribute, Relation.AT_MOST, value);
  }

  /** The rows whose attribute is above or equal to a value. */
  public static Filter atLeast(String attribute, Object value) {
    return compare(attribute, Relation.AT_LEAST, value);
  }

  /** The rows whose attribute is above a value. */
  public static Filter greaterThan(String attribute, Object value) {
    return compare(attribute, Relation.GREATER, value);
  }

  /** The rows whose attribute lies between two values, both included. */
  public static Filter between(String attribute, Object least, Object most) {
    return atLeast(attribute, least).and(atMost(attribute, most));
  }

  /** The rows whose string, or any string of whose list, starts with a prefix. Case matters. */
  public static Filter startsWith(String attribute, String prefix) {
    return new Filter(
        new Condition.StartsWith(attribute, Objects.requireNonNull(prefix, "prefix")));
  }

  /** The rows whose attribute is null. */
  public static Filter isNull(String attribute) {
    return new Filter(new Condition.IsNull(attribute));
  }

  /** The rows for which a filter is false. The result is not prepared. */
  public static Filter not(Filter filter) {
    return new Filter(Condition.not(filter.condition));
  }

  /** The rows that pass both filters. The result is not prepared. */
  public Filter and(Filter other) {
    return new Filter(Condition.join(true, List.of(condition, other.condition)));
  }

  /** The rows that pass either filter. The result is not prepared. */
  public Filter or(Filter other) {
    return new Filter(Condition.join(false, List.of(condition, other.condition)));
  }

  /**
   * Says what share of the rows pass, above 0 and at most 1, which is otherwise estimated from a
   * sample. Too low a share costs recall, and too high a one time. A prepared filter knows its own.
   */
  public Filter expectedShare(double share) {
    if (!(share > 0 && share <= 1)) {
      throw new IllegalArgumentException(
          "The expected share is " + share + ", and must be above 0 and at most 1.");
    }
    return isPrepared ? this : new Filter(condition, false, share);
  }

  /**
   * Frees what a prepared filter holds off the heap, as soon as the searches under way end. The
   * filter stays usable. Without this, that memory is freed when the index closes or other prepared
   * filters need its room.
   */
  public void release() {
    selections.release();
  }

  Filter prepared() {
    return new Filter(condition, true, Selection.UNKNOWN_SHARE);
  }

  Selection selectIn(OpenIndex index) {
    return selections.in(index);
  }

  private static Filter compare(String attribute, Relation relation, Object value) {
    return new Filter(new Condition.Compare(attribute, relation, literal(attribute, value)));
  }

  private static Object literal(String attribute, @Nullable Object value) {
    if (value instanceof String
        || value instanceof Number
        || value instanceof Boolean
        || value instanceof LocalDate
        || value instanceof Instant) {
      return value;
    }
    throw new BadInputException(
        "The filter compares \""
            + attribute
            + "\" with "
            + (value == null
                ? "null.\nUse Filter.isNull."
                : "a "
                    + value.getClass().getName()
                    + ".\nPass a String, a Number, a Boolean, a LocalDate or an Instant."));
  }
}
