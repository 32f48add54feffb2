package io.shardwright.loader;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.loader.internal.hits.PageCursor;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.Ranking.Entry;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.search.OpenIndex;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds the k groups whose best rows are nearest, and then the best rows of each. Both steps are
 * made of ordinary searches, so the groups have the recall of those. For one query.
 */
final class GroupedSearch {
  /** A search's misses gather among its last ranks, so no group is taken from its last third. */
  private static final double TRUSTED_SHARE = 2.0 / 3;

  /** Beyond so many rows a wanted group, filtering the known groups out beats asking for more. */
  private static final int MOST_ROWS_A_GROUP = 256;

  /** Most documents have fewer chunks than this, so that one search completes them all. */
  private static final int ROWS_TO_COMPLETE_A_GROUP = 32;

  /** The rows that share a value, nearest first. */
  private record Group(@Nullable Object value, List<Entry> rows) {}

  private final OpenIndex index;
  private final RowFinder finder;
  private final RowValues values;
  private final ResultShape shape;
  private final PageCursor served;
  private final String attribute;
  private final int[] column;
  private final float maxDistance;

  /** The groups of which no further row is in range, or wanted. */
  private final List<Group> complete = new ArrayList<>();

  private List<Group> incomplete = new ArrayList<>();

  GroupedSearch(OpenIndex index, RowFinder finder, ResultShape shape, float maxDistance) {
    AttributeSchema schema = index.manifest().attributes();
    this.index = index;
    this.finder = finder;
    this.shape = shape;
    this.maxDistance = maxDistance;
    values = new RowValues(index);
    column = new int[] {RowValues.columnOf(schema, Objects.requireNonNull(shape.groupBy()))};
    attribute = schema.name(column[0]);
    served = shape.after().forGroupsOf(attribute);
    AttributeType type = schema.type(column[0]);
    if (type == AttributeType.FLOAT || type.name().endsWith("_LIST")) {
      throw new BadInputException(
          "Hits can't be grouped by \""
              + attribute
              + "\", which holds "
              + (type == AttributeType.FLOAT ? "floats" : "lists")
              + ".\nGroup by a string, an integer, a boolean, a date or a timestamp.");
    }
  }

  Hits run(int k) {
    if ((long) k * shape.groupSize() > Searches.MAX_K) {
      throw new IllegalArgumentException(
          "%s groups of %s hits are more than the %s hits that a search returns."
              .formatted(k, shape.groupSize(), Searches.MAX_K));
    }
    findGroups(k);
    while (!incomplete.isEmpty()) {
      completeSome();
    }
    complete.sort(Comparator.comparingDouble(group -> group.rows.get(0).distance()));
    List<Entry> rows = new ArrayList<>();
    int[] ends = new int[complete.size()];
    for (int group = 0; group < ends.length; group++) {
      rows.addAll(complete.get(group).rows);
      ends[group] = rows.size();
    }
    long[] keys = complete.stream().mapToLong(group -> PageCursor.keyOf(group.value)).toArray();
    return new Hits(
        index, Ranking.of(rows), shape, finder.statistics(), new Hits.Page(served, ends, keys));
  }

  /** Asks for more and more rows until they show k groups, or no row is left. */
  private void findGroups(int k) {
    long wanted = (long) k + served.size();
    int most = (int) Math.min(Searches.MAX_K, MOST_ROWS_A_GROUP * wanted);
    // A range holds few rows as a rule, whatever the limit.
    long first =
        Float.isFinite(maxDistance) ? Math.min(wanted, Searches.FIRST_K_OF_A_RANGE) : wanted;
    int rows = (int) Math.min(most, 2 * first * shape.groupSize());
    List<Group> known = new ArrayList<>();
    while (true) {
      Ranking found =
          finder.nearest(rows, known.isEmpty() ? null : outside(known)).within(maxDistance);
      boolean isAll = found.size() < rows;
      List<Group> groups = groupsOf(found, isAll ? rows : (int) Math.ceil(TRUSTED_SHARE * rows));
      List<Group> fresh =
          groups.stream().filter(group -> !served.holds(PageCursor.keyOf(group.value))).toList();
      int missing = k - complete.size() - incomplete.size();
      boolean isEnough = isAll || fresh.size() >= missing;
      if (isEnough || rows == most) {
        fresh.stream().limit(missing).forEach(group -> keep(group, isAll));
        known.addAll(groups);
      }
      if (isEnough) {
        return;
      }
      rows = (int) Math.min(most, (groups.size() < wanted / 2 ? 4L : 2L) * rows);
    }
  }

  /** Searches the rows of the incomplete groups alone. At least one of them gets enough. */
  private void completeSome() {
    List<Group> before = incomplete;
    long each = Math.max(ROWS_TO_COMPLETE_A_GROUP, 2L * shape.groupSize());
    int rows = (int) Math.min(Searches.MAX_K, each * before.size());
    Ranking found = finder.nearest(rows, inside(before)).within(maxDistance);
    Map<@Nullable Object, Group> byValue = new LinkedHashMap<>();
    groupsOf(found, rows).forEach(group -> byValue.put(group.value, group));
    incomplete = new ArrayList<>();
    for (Group group : before) {
      Group again = byValue.get(group.value);
      keep(again == null ? group : union(group, again), found.size() < rows);
    }
  }

  /** Either search may have missed a row that the other found. */
  private Group union(Group one, Group other) {
    Map<Long, Entry> byPlace = new LinkedHashMap<>();
    one.rows.forEach(row -> byPlace.put(row.place(), row));
    other.rows.forEach(row -> byPlace.putIfAbsent(row.place(), row));
    return new Group(
        one.value,
        byPlace.values().stream()
            .sorted(Comparator.comparingDouble(Entry::distance))
            .limit(shape.groupSize())
            .toList());
  }

  private void keep(Group group, boolean hasAllItsRows) {
    (hasAllItsRows || group.rows.size() == shape.groupSize() ? complete : incomplete).add(group);
  }

  /** The groups that begin among the first {@code leaders} rows, each with its best rows. */
  private List<Group> groupsOf(Ranking found, int leaders) {
    Map<@Nullable Object, Group> groups = new LinkedHashMap<>();
    for (int hit = 0; hit < found.size(); hit++) {
      Object value = values.attributes(found.places()[hit], column)[0];
      Group group = groups.get(value);
      if (group == null && hit < leaders) {
        group = new Group(value, new ArrayList<>());
        groups.put(value, group);
      }
      if (group != null && group.rows.size() < shape.groupSize()) {
        group.rows.add(found.get(hit));
      }
    }
    return List.copyOf(groups.values());
  }

  private Filter inside(Collection<Group> groups) {
    Filter named = Filter.in(attribute, valuesOf(groups));
    return holdsNull(groups) ? named.or(Filter.isNull(attribute)) : named;
  }

  /** A null passes neither a comparison nor its negation, so it is named by itself. */
  private Filter outside(Collection<Group> groups) {
    Filter others = Filter.not(Filter.in(attribute, valuesOf(groups)));
    Filter isNull = Filter.isNull(attribute);
    return holdsNull(groups) ? others.and(Filter.not(isNull)) : others.or(isNull);
  }

  private static List<Object> valuesOf(Collection<Group> groups) {
    List<Object> values = new ArrayList<>();
    for (Group group : groups) {
      if (group.value != null) {
        values.add(group.value);
      }
    }
    return values;
  }

  private static boolean holdsNull(Collection<Group> groups) {
    return groups.stream().anyMatch(group -> group.value == null);
  }
}
