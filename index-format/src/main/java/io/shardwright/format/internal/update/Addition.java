package io.shardwright.format.internal.update;

import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import org.jspecify.annotations.Nullable;

/**
 * Rows that are written and wait for a commit.
 *
 * @param segment null if every row was set aside
 * @param squaredError the encoder's, as a mean over the rows
 * @param rowIds how many row numbers the input used up; 0 where it has ids of its own
 */
public record Addition(
    @Nullable Segment segment,
    Model model,
    double squaredError,
    long rowIds,
    SetAsideRows setAside,
    @Nullable String label) {
  Addition withSegment(Segment other) {
    return new Addition(other, model, squaredError, rowIds, setAside, label);
  }
}
