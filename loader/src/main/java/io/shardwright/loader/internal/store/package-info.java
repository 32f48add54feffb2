/** Where a search finds its lists: which chunks each has, and how their bytes are reached. */
package io.shardwright.loader.internal.store;
