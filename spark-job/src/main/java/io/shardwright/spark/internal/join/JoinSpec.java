package io.shardwright.spark.internal.join;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** What a join finds for each query, checked against the index. */
public final class JoinSpec implements Serializable {
  private static final long serialVersionUID = 1L;

  /** As for a search: with a distance, k is only a limit. */
  private static final int K_OF_A_RANGE = 1000;

  final int k;
  final float maxDistance;
  final double recall;
  final HitConditions conditions;
  final HitColumns columns;

  private final Settings settings;
  private final IdType idType;
  private final IdType queryIdType;
  private final boolean skipsSelf;

  /** {@code queries} describes the attributes of the {@link Request}s, if conditions name any. */
  public JoinSpec(
      Settings settings,
      Manifest index,
      IdType queryIdType,
      AttributeSchema queries,
      HitColumns columns) {
    this.settings = settings;
    this.queryIdType = queryIdType;
    this.columns = columns;
    idType = index.idType();
    boolean isRange = settings.isGiven(JoinSettings.MAX_DISTANCE);
    k = isRange && !settings.isGiven(JoinSettings.K) ? K_OF_A_RANGE : settings.get(JoinSettings.K);
    maxDistance = settings.find(JoinSettings.MAX_DISTANCE).orElse(Float.POSITIVE_INFINITY);
    recall = settings.find(JoinSettings.RECALL).orElse(DefaultParameters.TARGET);
    skipsSelf = settings.get(JoinSettings.SKIP_SELF);
    conditions = new HitConditions(settings, index, queries);
  }

  long partBytes() {
    return settings.get(JoinSettings.PART_SIZE);
  }

  /** The rows to search for, of which one may be the query's own. */
  int rowsToFind() {
    return skipsSelf ? k + 1 : k;
  }

  /** The id that is no hit of a query, or null. */
  byte @Nullable [] skippedId(Request query) {
    return skipsSelf ? Ids.parse(idType, Ids.toText(queryIdType, query.id())) : null;
  }

  SearchParameters parameters(DefaultParameters defaults, int rows) {
    SearchParameters parameters =
        settings.isGiven(JoinSettings.PROBES)
            ? new SearchParameters(settings.get(JoinSettings.PROBES), defaults.ampleRefine(rows))
            : defaults.forRecall(rows, recall);
    if (!settings.isGiven(JoinSettings.REFINE)) {
      return parameters;
    }
    // Under a filter, links are followed with the parameters of a larger k, which ignore these.
    return (conditions.isEmpty() ? parameters : parameters.withLinks(null))
        .withRefine(settings.get(JoinSettings.REFINE));
  }
}
