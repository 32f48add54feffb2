/** Training in one process: the codebooks, the bits of each run of deltas, and the model. */
package io.shardwright.format.internal.train;
