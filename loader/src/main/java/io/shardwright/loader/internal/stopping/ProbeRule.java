package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/** Decides how much work a query gets, once the search has scanned its first lists. */
@FunctionalInterface
public interface ProbeRule extends Serializable {
  SearchLevel decide(DifficultySigns signs);
}
