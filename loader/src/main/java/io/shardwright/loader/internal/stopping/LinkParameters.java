package io.shardwright.loader.internal.stopping;

import java.io.Serializable;

/**
 * How hard one search looks in a segment with links.
 *
 * @param entry the search of the lists whose best rows are the first to be scored
 * @param beam a row's links are followed if it is among so many best rows, as with HNSW's ef; taken
 *     to be k if it is less
 */
public record LinkParameters(SearchParameters entry, int beam) implements Serializable {}
