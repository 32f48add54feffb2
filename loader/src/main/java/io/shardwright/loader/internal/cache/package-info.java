/**
 * The local cache of a remote index: sparse copies of its files, filled with checked pieces as
 * searches need them, within a bound.
 */
package io.shardwright.loader.internal.cache;
