package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/**
 * How hard one search looks in a segment with links. A row's links are followed if it is among the
 * best {@code beam} rows scored, and its distance is within {@code margin} times the k-th.
 *
 * @param entry the search of the lists whose refined rows are the first to be scored
 * @param beam as HNSW's ef; taken to be k if it is less
 * @param margin at least 1; infinity leaves the beam to decide, as inner products always do
 */
public record LinkParameters(SearchParameters entry, int beam, float margin)
    implements Serializable {}
