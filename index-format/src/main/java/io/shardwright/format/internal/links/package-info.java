/**
 * Makes the links between a segment's rows: each row's nearest rows are found in its nearest lists,
 * pruned to those that lead in different directions, and joined by the links that lead back.
 */
package io.shardwright.format.internal.links;
