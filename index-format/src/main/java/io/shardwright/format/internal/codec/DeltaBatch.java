package io.shardwright.format.internal.codec;

/**
 * Rows whose deltas are to be encoded.
 *
 * @param raw the input rows
 * @param full the full rows, for {@link TrellisDeltas} beside a PCA-reduced scan tier
 * @param residuals the working rows less their centroids, for {@link TrellisDeltas}
 * @param deltas what the {@link Predictor} leaves of the rows
 * @param squares the squared length of each delta, where the predictor is the centroid alone
 */
@SuppressWarnings("ArrayRecordComponent") // It only carries the encoder's buffers.
public record DeltaBatch(
    float[] raw,
    float[] full,
    float[] residuals,
    float[] deltas,
    int[] clusters,
    float[] squares,
    int count) {}
