package io.shardwright.spark.internal.join;

import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.loader.internal.hits.RowValues;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a join returns of each hit, and its bytes: the vector if wanted, then the attributes. */
public final class HitColumns implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final byte[] NOTHING = {};

  private final int[] columns;
  private final AttributeSchema schema;
  private final int dim;

  /**
   * Chooses among an index's attributes.
   *
   * @param dim the length of the vectors to return, or 0 for none
   */
  public HitColumns(AttributeSchema all, int[] columns, int dim) {
    this.columns = columns.clone();
    this.dim = dim;
    schema =
        new AttributeSchema(
            Arrays.stream(columns).mapToObj(all::name).toList(),
            Arrays.stream(columns).mapToObj(all::type).toList());
  }

  AttributeSchema schema() {
    return schema;
  }

  byte[] read(RowValues rows, long place) {
    byte[] attributes = schema.isEmpty() ? NOTHING : schema.encode(rows.attributes(place, columns));
    return dim == 0
        ? attributes
        : new ByteSink().putFloats(rows.vector(place)).putBytes(attributes).toArray();
  }

  /** The values of the chosen attributes, in their order. */
  public @Nullable Object[] attributes(Answer.Hit hit) {
    return schema.isEmpty()
        ? new Object[0]
        : schema.decode(Arrays.copyOfRange(hit.values(), dim * Float.BYTES, hit.values().length));
  }

  public float[] vector(Answer.Hit hit) {
    float[] vector = new float[dim];
    ByteBuffer.wrap(hit.values()).order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().get(vector);
    return vector;
  }
}
