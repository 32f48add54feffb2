package io.shardwright.spark.internal.input;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.spark.internal.input.source.Projection;
import java.io.Serializable;
import java.util.BitSet;

/**
 * What a task needs to know to check rows.
 *
 * @param doubles the attributes that filters compare as float64, whatever this input has
 */
record RowRules(
    Projection projection,
    int dim,
    Metric metric,
    IdType idType,
    AttributeSchema attributes,
    BitSet doubles,
    boolean skipsBadRows,
    long firstRowId)
    implements Serializable {

  RowRules withIdType(IdType type) {
    return new RowRules(
        projection, dim, metric, type, attributes, doubles, skipsBadRows, firstRowId);
  }

  RowRules withFirstRowId(long first) {
    return new RowRules(projection, dim, metric, idType, attributes, doubles, skipsBadRows, first);
  }
}
