package io.shardwright.spark.internal.join;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * The hits of a query in some of the parts, nearest first.
 *
 * @param vector the query's, where it may have to visit further parts; else empty
 * @param copies how many identical queries this answers, counted where each was first sent
 */
public record Answer(
    byte[] queryId, byte[] attributes, float[] vector, List<Hit> hits, int copies) {
  static final float[] NO_VECTOR = {};

  /** A row of the index, with the bytes of its {@link HitColumns}. */
  public record Hit(byte[] id, float distance, int list, byte[] values) {}

  /** Ties go by id, so that the result does not depend on which part answered first. */
  private static final Comparator<Hit> NEAREST =
      Comparator.comparingDouble(Hit::distance).thenComparing(Hit::id, Arrays::compareUnsigned);

  Answer merge(Answer other, int k) {
    List<Hit> best = new ArrayList<>();
    for (Hit hit : Stream.concat(hits.stream(), other.hits.stream()).sorted(NEAREST).toList()) {
      // Identical queries find the same rows.
      boolean repeated = !best.isEmpty() && Arrays.equals(best.get(best.size() - 1).id(), hit.id());
      if (!repeated && best.size() < k) {
        best.add(hit);
      }
    }
    return new Answer(
        queryId,
        attributes,
        vector.length > 0 ? vector : other.vector,
        best,
        copies + other.copies);
  }

  /** The answer with no hit beyond a distance. */
  Answer within(float distance) {
    List<Hit> inRange = hits.stream().filter(hit -> hit.distance <= distance).toList();
    return new Answer(queryId, attributes, NO_VECTOR, inRange, copies);
  }
}
