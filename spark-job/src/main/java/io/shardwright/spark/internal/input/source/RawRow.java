package io.shardwright.spark.internal.input.source;

import org.jspecify.annotations.Nullable;

/** A row as it is stored, before any check. {@link ColumnKind} gives the classes of its values. */
public final class RawRow {
  public final RawVector vector;
  public final @Nullable Object[] attributes;
  public @Nullable Object id;

  /** The row's place in the whole input, from 0. Set where the projection has no id column. */
  public long number;

  /** The row's place in its file, from 0, or -1 if that is not known. */
  public long numberInFile = -1;

  public RawRow(Projection projection) {
    vector = new RawVector(projection.packing());
    attributes = new Object[projection.attributes().size()];
  }
}
