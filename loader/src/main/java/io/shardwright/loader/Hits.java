package io.shardwright.loader;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.loader.internal.search.Found;
import io.shardwright.loader.internal.search.OpenIndex;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The result of a search: distinct rows, nearest first. Immutable, and valid after the index has
 * closed.
 */
public final class Hits {
  private static final long[] NO_LONGS = {};
  private static final byte[][] NO_BYTES = {};

  private final IdType idType;
  private final float[] distances;
  private final long[] longIds;
  private final byte[][] otherIds;
  private final @Nullable List<Map<String, @Nullable Object>> attributes;
  private final long version;
  private final SearchStatistics statistics;

  /** Hit {@code i} of a result, at a distance that may differ from the one there. */
  record Pick(Hits from, int i, float distance) {}

  private Hits(
      IdType idType, int size, boolean hasAttributes, long version, SearchStatistics statistics) {
    this.idType = idType;
    this.version = version;
    this.statistics = statistics;
    distances = new float[size];
    longIds = hasIntegerIds() ? new long[size] : NO_LONGS;
    otherIds = hasIntegerIds() ? NO_BYTES : new byte[size][];
    attributes = hasAttributes ? new ArrayList<>(size) : null;
  }

  Hits(OpenIndex index, Found found, boolean withAttributes) {
    this(
        index.manifest().idType(),
        found.hits(),
        withAttributes,
        index.manifest().version(),
        new SearchStatistics(found.listsProbed(), found.rowsScanned(), found.rowsRefined()));
    for (int i = 0; i < longIds.length; i++) {
      longIds[i] = index.store().longId(found.chunk(i), found.row(i));
    }
    for (int i = 0; i < otherIds.length; i++) {
      otherIds[i] = found.id(i);
    }
    for (int i = 0; i < distances.length; i++) {
      distances[i] = found.distance(i);
    }
    for (int i = 0; attributes != null && i < distances.length; i++) {
      attributes.add(attributesOf(index, found.chunk(i), found.row(i)));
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
   * serve some shards. An id that is in several counts once. Statistics add up; attributes are kept
   * if all parts have them; and if the parts' id types differ, ids become text.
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
   * The attributes of hit {@code i} by name, in the index's order. Each value is null, or of the
   * class that {@link io.shardwright.format.AttributeType} names.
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
    for (Hits part : parts) {
      idType = part.idType == idType ? idType : IdType.STRING;
      version = part.version == version ? version : 0;
      hasAttributes &= part.attributes != null;
    }
    Hits hits = new Hits(idType, picks.size(), hasAttributes, version, statistics);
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
  }

  private static Hits received(IdType idType, int ids, float[] distances) {
    if (ids != distances.length) {
      throw new IllegalArgumentException(
          "There are " + ids + " ids, but " + distances.length + " distances.");
    }
    Hits hits = new Hits(idType, ids, false, 0, SearchStatistics.NONE);
    System.arraycopy(distances, 0, hits.distances, 0, ids);
    return hits;
  }

  private static Map<String, @Nullable Object> attributesOf(OpenIndex index, int chunk, int row) {
    AttributeSchema schema = index.manifest().attributes();
    ShardColumn column =
        index.chunks().reader(chunk).attributes(index.chunks().inShard(chunk), new ShardColumn());
    AttributeCursor cursor = column.attributes(row, new AttributeCursor(schema));
    Map<String, @Nullable Object> byName = new LinkedHashMap<>();
    for (int i = 0; i < schema.size(); i++) {
      byName.put(schema.name(i), cursor.value(i));
    }
    return Collections.unmodifiableMap(byName);
  }

  private boolean hasIntegerIds() {
    return idType == IdType.INT64 || idType == IdType.UINT64;
  }
}
