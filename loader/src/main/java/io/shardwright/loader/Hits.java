package io.shardwright.loader;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.loader.internal.hits.PageCursor;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The result of a search: distinct rows, nearest first, or after {@link SearchOptions#groupBy} one
 * group after another. Immutable, and valid after the index has closed.
 */
public final class Hits {
  private static final long[] NO_LONGS = {};
  private static final byte[][] NO_BYTES = {};

  private final IdType idType;
  private final float[] distances;
  private final long[] longIds;
  private final byte[][] otherIds;
  private final @Nullable List<Map<String, @Nullable Object>> attributes;
  private final float @Nullable [][] vectors;
  private final @Nullable Page page;
  private final long version;
  private final SearchStatistics statistics;

  /** Hit {@code i} of a result, at a distance that may differ from the one there. */
  record Pick(Hits from, int i, float distance) {}

  /**
   * What a result of a search knows of its place among the pages.
   *
   * @param groupEnds the hit that follows each group's last; null if the hits are not grouped
   * @param groupKeys each group's key in a cursor
   */
  record Page(PageCursor before, int @Nullable [] groupEnds, long @Nullable [] groupKeys) {
    static final Page FIRST = new Page(PageCursor.START, null, null);
  }

  private Hits(
      IdType idType,
      int size,
      boolean hasAttributes,
      boolean hasVectors,
      long version,
      SearchStatistics statistics,
      @Nullable Page page) {
    this.idType = idType;
    this.version = version;
    this.statistics = statistics;
    this.page = page;
    distances = new float[size];
    longIds = hasIntegerIds() ? new long[size] : NO_LONGS;
    otherIds = hasIntegerIds() ? NO_BYTES : new byte[size][];
    attributes = hasAttributes ? new ArrayList<>(size) : null;
    vectors = hasVectors ? new float[size][] : null;
  }

  /** The first page of a search. With ids and distances alone, it allocates nothing else. */
  static Hits of(OpenIndex index, Found found, ResultShape shape) {
    SearchStatistics statistics = RowFinder.statisticsOf(found);
    if (shape.hasAttributes() || shape.hasVectors()) {
      return new Hits(index, Ranking.of(found), shape, statistics, Page.FIRST);
    }
    Manifest manifest = index.manifest();
    Hits hits =
        new Hits(
            manifest.idType(),
            found.hits(),
            false,
            false,
            manifest.version(),
            statistics,
            Page.FIRST);
    for (int i = 0; i < hits.longIds.length; i++) {
      hits.longIds[i] = index.store().longId(found.chunk(i), found.row(i));
    }
    for (int i = 0; i < hits.otherIds.length; i++) {
      hits.otherIds[i] = found.id(i);
    }
    for (int i = 0; i < hits.distances.length; i++) {
      hits.distances[i] = found.distance(i);
    }
    return hits;
  }

  Hits(
      OpenIndex index,
      Ranking rows,
      ResultShape shape,
      SearchStatistics statistics,
      @Nullable Page page) {
    this(
        index.manifest().idType(),
        rows.size(),
        shape.hasAttributes() || shape.groupBy() != null,
        shape.hasVectors(),
        index.manifest().version(),
        statistics,
        page);
    long[] places = rows.places();
    System.arraycopy(rows.distances(), 0, distances, 0, distances.length);
    Part last = attributes != null ? Part.ATTRIBUTES : Part.IDS;
    index.store().prefetchParts(places, vectors != null ? Part.SCAN : Part.IDS, last);
    RowValues values = new RowValues(index);
    for (int i = 0; i < longIds.length; i++) {
      longIds[i] = Ids.toLong(values.id(places[i]));
    }
    for (int i = 0; i < otherIds.length; i++) {
      otherIds[i] = values.id(places[i]);
    }
    for (int i = 0; vectors != null && i < places.length; i++) {
      vectors[i] = values.vector(places[i]);
    }
    if (attributes != null) {
      AttributeSchema schema = index.manifest().attributes();
      int[] columns = shape.columnsIn(schema);
      for (long place : places) {
        attributes.add(byName(schema, columns, values.attributes(place, columns)));
      }
    }
  }

  /** Hits with integer ids that came from another machine, for {@link #merge}. */
  public static Hits of(long[] ids, float[] distances) {
    Hits hits = received(IdType.INT64, ids.length, distances);
    System.arraycopy(ids, 0, hits.longIds, 0, ids.length);
    return merge(List.of(hits), Integer.MAX_VALUE);
  }

  /** Hits with any ids, as text, that came from another machine, for {@link #merge}. */
  public static Hits of(List<String> ids, float[] distances) {
    Hits hits = received(IdType.STRING, ids.size(), distances);
    for (int i = 0; i < distances.length; i++) {
      hits.otherIds[i] = Ids.of(ids.get(i));
    }
    return merge(List.of(hits), Integer.MAX_VALUE);
  }

  /**
   * The {@code k} nearest of several results for one query, such as those of the machines that each
   * serve some shards. An id that is in several counts once. Statistics add up; attributes and
   * vectors are kept if all parts have them; and if the parts' id types differ, ids become text.
   *
   * @throws IllegalArgumentException if there are no parts, or {@code k} is below 1
   */
  public static Hits merge(List<Hits> parts, int k) {
    if (parts.isEmpty() || k < 1) {
      throw new IllegalArgumentException("Merging needs at least one part, and a k of at least 1.");
    }
    List<Pick> picks = new ArrayList<>();
    SearchStatistics total = SearchStatistics.NONE;
    for (Hits part : parts) {
      total = total.plus(part.statistics);
      for (int i = 0; i < part.size(); i++) {
        picks.add(new Pick(part, i, part.distances[i]));
      }
    }
    return gather(parts, nearestDistinct(picks, k), total);
  }

  /** The number of hits: k, unless fewer rows are there to return. */
  public int size() {
    return distances.length;
  }

  /**
   * The id of hit {@code i}. An unsigned id above 2⁶³ comes as the long with the same bits.
   *
   * @throws IllegalStateException if the index's ids are not integers
   */
  public long longId(int i) {
    if (!hasIntegerIds()) {
      throw new IllegalStateException(
          "The ids of this index are of type " + idType + ", not integers.\nCall stringId.");
    }
    return longIds[Objects.checkIndex(i, size())];
  }

  /** The id of hit {@code i} as text, whatever its type. */
  public String stringId(int i) {
    Objects.checkIndex(i, size());
    return Ids.toText(idType, hasIntegerIds() ? Ids.of(longIds[i]) : otherIds[i]);
  }

  /** The distance of hit {@code i}: 1 − cosine, squared L2, or minus the inner product. */
  public float distance(int i) {
    return distances[Objects.checkIndex(i, size())];
  }

  /**
   * The attributes of hit {@code i} by name, in the order asked for, else the index's. Each value
   * is null, or of the class that {@link io.shardwright.format.AttributeType} names.
   *
   * @throws IllegalStateException unless the search had {@link SearchOptions#withAttributes}
   */
  public Map<String, @Nullable Object> attributes(int i) {
    if (attributes == null) {
      throw new IllegalStateException(
          "These hits hold no attributes.\nSearch with SearchOptions.withAttributes().");
    }
    return attributes.get(i);
  }

  /**
   * A copy of the vector of hit {@code i}, as {@link VectorIndex#reconstruct(String)} decodes it.
   *
   * @throws IllegalStateException unless the search had {@link SearchOptions#withVectors}
   */
  public float[] vector(int i) {
    if (vectors == null) {
      throw new IllegalStateException(
          "These hits hold no vectors.\nSearch with SearchOptions.withVectors().");
    }
    return vectors[Objects.checkIndex(i, size())].clone();
  }

  /**
   * The hits of each group, the group with the nearest hit first. A group's value is among the
   * {@link #attributes} of its hits.
   *
   * @throws IllegalStateException unless the search had {@link SearchOptions#groupBy}
   */
  public List<Hits> groups() {
    int[] ends = page == null ? null : page.groupEnds;
    if (ends == null) {
      throw new IllegalStateException(
          "These hits are not grouped.\nSearch with SearchOptions.groupBy.");
    }
    List<Hits> groups = new ArrayList<>();
    for (int group = 0; group < ends.length; group++) {
      List<Pick> picks =
          IntStream.range(group == 0 ? 0 : ends[group - 1], ends[group])
              .mapToObj(i -> new Pick(this, i, distances[i]))
              .toList();
      groups.add(gather(List.of(this), picks, statistics));
    }
    return Collections.unmodifiableList(groups);
  }

  /**
   * What {@link SearchOptions#after} takes to find the next page. It is safe in a URL, and names
   * all that the pages so far held: about 4 characters for a small integer, and 12 for any other.
   *
   * @throws IllegalStateException unless these hits came straight from a search
   */
  public String cursor() {
    if (page == null) {
      throw new IllegalStateException(
          "These hits are not a page of a search.\nTake the cursor from the search's own result.");
    }
    LongStream keys =
        page.groupKeys != null
            ? Arrays.stream(page.groupKeys)
            : hasIntegerIds()
                ? Arrays.stream(longIds)
                : Arrays.stream(otherIds).mapToLong(PageCursor::keyOf);
    return page.before.plus(keys).toString();
  }

  /** The version that all the hits come from; 0 after {@link #of}, or a merge across versions. */
  public long version() {
    return version;
  }

  /** What the search cost. */
  public SearchStatistics statistics() {
    return statistics;
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder("[");
    for (int i = 0; i < size(); i++) {
      text.append(i == 0 ? "" : ", ").append(stringId(i)).append(" at ").append(distances[i]);
    }
    return text.append(']').toString();
  }

  /** The first picks by distance, the earlier of equals first. */
  static List<Pick> nearestDistinct(List<Pick> picks, int k) {
    picks.sort(Comparator.comparingDouble(Pick::distance));
    Set<String> seen = new HashSet<>();
    List<Pick> nearest = new ArrayList<>();
    for (int i = 0; i < picks.size() && nearest.size() < k; i++) {
      Pick pick = picks.get(i);
      if (seen.add(pick.from.stringId(pick.i))) {
        nearest.add(pick);
      }
    }
    return nearest;
  }

  /** A result of picks, in their order, with what the parts that they come from share. */
  static Hits gather(List<Hits> parts, List<Pick> picks, SearchStatistics statistics) {
    IdType idType = parts.get(0).idType;
    long version = parts.get(0).version;
    boolean hasAttributes = true;
    boolean hasVectors = true;
    for (Hits part : parts) {
      idType = part.idType == idType ? idType : IdType.STRING;
      version = part.version == version ? version : 0;
      hasAttributes &= part.attributes != null;
      hasVectors &= part.vectors != null;
    }
    Hits hits =
        new Hits(idType, picks.size(), hasAttributes, hasVectors, version, statistics, null);
    for (int i = 0; i < picks.size(); i++) {
      hits.set(i, picks.get(i));
    }
    return hits;
  }

  private void set(int i, Pick pick) {
    Hits from = pick.from;
    distances[i] = pick.distance;
    if (hasIntegerIds()) {
      longIds[i] = from.longIds[pick.i];
    } else {
      otherIds[i] = from.idType == idType ? from.otherIds[pick.i] : Ids.of(from.stringId(pick.i));
    }
    if (attributes != null) {
      attributes.add(from.attributes(pick.i));
    }
    if (vectors != null) {
      vectors[i] = from.vector(pick.i);
    }
  }

  private static Hits received(IdType idType, int ids, float[] distances) {
    if (ids != distances.length) {
      throw new IllegalArgumentException(
          "There are " + ids + " ids, but " + distances.length + " distances.");
    }
    Hits hits = new Hits(idType, ids, false, false, 0, SearchStatistics.NONE, null);
    System.arraycopy(distances, 0, hits.distances, 0, ids);
    return hits;
  }

  private static Map<String, @Nullable Object> byName(
      AttributeSchema schema, int[] columns, @Nullable Object[] values) {
    Map<String, @Nullable Object> byName = new LinkedHashMap<>();
    for (int i = 0; i < columns.length; i++) {
      byName.put(schema.name(columns[i]), values[i]);
    }
    return Collections.unmodifiableMap(byName);
  }

  private boolean hasIntegerIds() {
    return idType == IdType.INT64 || idType == IdType.UINT64;
  }
}
