package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One setting, to be tried on some queries of a {@link QuerySet}. A query that is a row of the
 * index never has that row among its hits.
 *
 * @param queries their numbers in the set
 */
public record Trial(int[] queries, int k, SearchParameters parameters, Purpose purpose)
    implements Serializable {
  private static final byte[][] NO_IDS = {};

  /** What the results are for. */
  public enum Purpose {
    /** Their distances are compared with a reference. The query's own row is hidden. */
    CALIBRATION,
    /** The same, and they have ids, to be compared with the true neighbours. */
    REPORT,
    /** They are a reference. The own row is found and then dropped, which shows its copies. */
    REFERENCE
  }

  /**
   * What one query got.
   *
   * @param distances of the hits, nearest first, and likewise {@code ids} for a report
   * @param copies for a reference, the hits that are at the same distance as the query's own row
   * @param signs what the search saw after its first lists, if it had a rule to ask
   */
  public record Outcome(
      float[] distances,
      byte[][] ids,
      int copies,
      @Nullable DifficultySigns signs,
      int lists,
      long rowsScanned,
      long rowsRefined,
      long rowsFollowed)
      implements Serializable {}

  /** Searches for one of the queries. */
  public Outcome run(VersionSearcher index, QuerySet set, int query) {
    boolean findsOwn = set.isRow(query) && purpose == Purpose.REFERENCE;
    List<byte[]> hidden = set.isRow(query) && !findsOwn ? List.of(set.ownId(query)) : List.of();
    // A new member of a group of rows has one rival more for the shortlist than a hidden one has.
    SearchParameters search = hidden.isEmpty() ? parameters : parameters.refiningOneLess();
    VersionSearcher.Result found =
        index.search(set.vector(query), findsOwn ? k + 1 : k, search, hidden);
    float[] distances = found.distances();
    int copies = 0;
    if (findsOwn) {
      List<Float> others = new ArrayList<>();
      float own = Float.NaN;
      for (int hit = 0; hit < distances.length; hit++) {
        if (Arrays.equals(found.ids()[hit], set.ownId(query))) {
          own = distances[hit];
        } else {
          others.add(distances[hit]);
        }
      }
      // If copies have crowded the row itself out, they all tie.
      if (Float.isNaN(own) && distances.length > k && distances[0] == distances[k]) {
        own = distances[0];
      }
      distances = new float[Math.min(k, others.size())];
      for (int hit = 0; hit < distances.length; hit++) {
        distances[hit] = others.get(hit);
        copies += distances[hit] == own ? 1 : 0;
      }
    }
    return new Outcome(
        distances,
        purpose == Purpose.REPORT ? found.ids() : NO_IDS,
        copies,
        found.signs(),
        found.listsProbed(),
        found.rowsScanned(),
        found.rowsRefined(),
        found.rowsFollowed());
  }
}
