package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.Query;
import io.shardwright.format.internal.codec.QueryGroup;
import io.shardwright.format.internal.model.Model;
import org.jspecify.annotations.Nullable;

/** Takes a batch's vectors into the working space, in order: in groups where that is faster. */
final class QueryFeed {
  /** The kernels tile no fewer. */
  private static final int LEAST_GROUP = 16;

  private final Model model;
  private @Nullable QueryGroup group;
  private int groupFrom;
  private int groupEnd;

  QueryFeed(Model model) {
    this.model = model;
  }

  /** Forgets the last batch. */
  void restart() {
    groupEnd = 0;
  }

  void feed(float[][] vectors, int index, Query to) {
    int reading = index;
    try {
      if (index >= groupEnd) {
        if (!model.transform().hasScanPca() || vectors.length - index < LEAST_GROUP) {
          to.set(vectors[index]);
          return;
        }
        groupFrom = index;
        groupEnd = Math.min(vectors.length, index + QueryGroup.CAPACITY);
        for (group().clear(); reading < groupEnd; reading++) {
          group().add(vectors[reading]);
        }
        group().project();
      }
      group().copy(index - groupFrom, to);
    } catch (IllegalArgumentException e) {
      throw BatchSearch.naming(reading, e);
    }
  }

  private QueryGroup group() {
    if (group == null) {
      group = new QueryGroup(model.settings().metric(), model.transform());
    }
    return group;
  }
}
