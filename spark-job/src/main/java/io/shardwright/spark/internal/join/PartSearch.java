package io.shardwright.spark.internal.join;

import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.hits.RowValues;
import io.shardwright.loader.internal.search.Selection;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Answers one task's requests from one part. */
final class PartSearch {
  /** A range is searched for so many rows first, and then for four times more each time. */
  static final int FIRST_ROWS_OF_A_RANGE = 16;

  /** From so many queries on, it pays to find all rows of a condition that they share. */
  private static final int QUERIES_TO_PREPARE_FOR = 32;

  private static final int MOST_SELECTIONS = 256;

  private final VersionSearcher part;
  private final JoinSpec spec;
  private final RowValues values;
  private final Optional<Condition> shared;
  private final Map<List<Condition>, Selection> selections = new HashMap<>();
  private final Map<Integer, SearchParameters> parametersByRows = new HashMap<>();
  private long queries;

  PartSearch(VersionSearcher part, JoinSpec spec) {
    this.part = part;
    this.spec = spec;
    values = part.values();
    shared = spec.conditions.shared();
  }

  /** The last hits may lie beyond the join's distance. */
  List<Answer.Hit> hits(Request request) {
    List<Condition> own = spec.conditions.of(request.attributes());
    if (own == null) {
      return List.of();
    }
    Ranking found =
        request.plan().length > 0
            ? part.rankPlanned(
                    request.vector(), spec.rowsToFind(), request.refine(), request.plan())
                .within(spec.maxDistance)
            : search(request.vector(), spec.conditions.isEmpty() ? null : select(own));
    byte[] self = spec.skippedId(request);
    List<Answer.Hit> hits = new ArrayList<>();
    for (int hit = 0; hit < found.size() && hits.size() < spec.k; hit++) {
      long place = found.places()[hit];
      byte[] id = values.id(place);
      if (!Arrays.equals(id, self)) {
        int list = part.chunks().list(Ranking.chunk(place));
        hits.add(
            new Answer.Hit(id, found.distances()[hit], list, spec.columns.read(values, place)));
      }
    }
    return hits;
  }

  private Ranking search(float[] vector, @Nullable Selection selection) {
    int first = Float.isFinite(spec.maxDistance) ? FIRST_ROWS_OF_A_RANGE : spec.rowsToFind();
    return Ranking.reaching(
        spec.maxDistance,
        first,
        spec.rowsToFind(),
        rows -> {
          SearchParameters parameters =
              parametersByRows.computeIfAbsent(rows, k -> spec.parameters(part.defaults(), k));
          return selection == null
              ? part.rank(vector, rows, parameters)
              : part.rankAmong(vector, rows, parameters, spec.recall, selection);
        });
  }

  private Selection select(List<Condition> own) {
    boolean isPrepared = own.isEmpty() && ++queries == QUERIES_TO_PREPARE_FOR;
    if (isPrepared || selections.size() > MOST_SELECTIONS) {
      selections.clear();
    }
    return selections.computeIfAbsent(
        own,
        unused ->
            part.select(
                Condition.join(true, Stream.concat(own.stream(), shared.stream()).toList()),
                isPrepared));
  }
}
