package io.shardwright.cli.internal.python;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.util.Arrays;

/** The float32 rows of a NumPy array, read where they lie. Python keeps the array meanwhile. */
public final class SharedMatrix {
  private final int rows;
  private final int dim;
  private final int rowsAPiece;
  private final FloatBuffer[] pieces;

  /** A buffer holds at most 2 GB, so the rows come in pieces. Only the last may be shorter. */
  public SharedMatrix(int rows, int dim, int rowsAPiece, ByteBuffer[] pieces) {
    this.rows = rows;
    this.dim = dim;
    this.rowsAPiece = rowsAPiece;
    this.pieces = new FloatBuffer[pieces.length];
    Arrays.setAll(this.pieces, at -> pieces[at].order(ByteOrder.nativeOrder()).asFloatBuffer());
  }

  int rows() {
    return rows;
  }

  int dim() {
    return dim;
  }

  float[] read(int row, float[] into) {
    pieces[row / rowsAPiece].get(row % rowsAPiece * dim, into);
    return into;
  }
}
