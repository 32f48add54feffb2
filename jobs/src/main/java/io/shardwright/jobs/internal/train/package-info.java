/** The training that one process does: the transform, the codebooks and small k-means. */
package io.shardwright.jobs.internal.train;
