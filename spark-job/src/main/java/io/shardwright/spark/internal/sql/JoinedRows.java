package io.shardwright.spark.internal.sql;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.join.Answer;
import io.shardwright.spark.internal.join.HitColumns;
import io.shardwright.spark.internal.join.Join;
import io.shardwright.spark.internal.join.JoinSpec;
import io.shardwright.spark.internal.join.Request;
import io.shardwright.spark.internal.read.IndexRelation;
import io.shardwright.spark.internal.read.SparkValues;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Seq;

/** Turns Spark's rows into the join's requests, which carry them as bytes, and its answers back. */
final class JoinedRows implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The id of a query that Spark would rank nothing for. It travels with a stand-in vector. */
  private static final byte[] NO_QUERY = {};

  private final Seq<Attribute> input;
  private final Seq<Attribute> output;
  private final IndexSearch search;
  private final int queryColumn;
  private final int carried;
  private final int dim;
  private final int vectorField;
  private final int[] attributes;
  private final HitColumns columns;

  JoinedRows(Seq<Attribute> input, Attribute query, Seq<Attribute> output, IndexSearch search) {
    this.input = input;
    this.output = output;
    this.search = search;
    queryColumn = Seqs.list(input).stream().map(Attribute::exprId).toList().indexOf(query.exprId());
    carried = output.size() - search.fields().size();
    dim = search.index().model().settings().dim();
    AttributeSchema schema = search.index().manifest().attributes();
    vectorField = IndexRelation.FIRST_ATTRIBUTE + schema.size();
    attributes =
        search.fields().stream()
            .filter(field -> field >= IndexRelation.FIRST_ATTRIBUTE && field < vectorField)
            .mapToInt(field -> field - IndexRelation.FIRST_ATTRIBUTE)
            .distinct()
            .toArray();
    columns = new HitColumns(schema, attributes, search.fields().contains(vectorField) ? dim : 0);
  }

  JavaRDD<InternalRow> of(JavaRDD<InternalRow> queries) {
    JoinSpec spec =
        new JoinSpec(
            search.settings(),
            search.index().manifest(),
            IdType.INT64,
            AttributeSchema.EMPTY,
            columns);
    return Join.answers(search.index(), queries.mapPartitions(this::requests), spec)
        .mapPartitions(this::rows);
  }

  private Iterator<Request> requests(Iterator<InternalRow> rows) {
    UnsafeProjection carry = projection(Seqs.list(output).subList(0, carried), input);
    return Iterators.flatMap(
        rows,
        row -> {
          float[] vector = row.isNullAt(queryColumn) ? null : usable(row.getArray(queryColumn));
          if (vector == null && !search.isOuter()) {
            return List.<Request>of().iterator();
          }
          UnsafeRow own = carry.apply(row);
          // The join tells queries apart by their ids and a hash. A second hash makes that safer.
          byte[] id = vector == null ? NO_QUERY : Ids.of(own.hashCode());
          return List.of(
                  new Request(id, own.getBytes().clone(), vector == null ? standIn() : vector))
              .iterator();
        });
  }

  /** Null where Spark's own distance would be null or NaN. */
  private float @Nullable [] usable(ArrayData values) {
    if (values.numElements() != dim) {
      throw new BadInputException(
          "A query has %s values, but %s holds vectors of %s. Embed it with the model that made it."
              .formatted(values.numElements(), search.index().storage().location(), dim));
    }
    float[] vector = new float[dim];
    boolean isZero = true;
    for (int i = 0; i < dim; i++) {
      if (values.isNullAt(i) || !Float.isFinite(values.getFloat(i))) {
        return null;
      }
      vector[i] = values.getFloat(i);
      isZero &= vector[i] == 0;
    }
    return isZero && search.index().model().settings().metric() == Metric.COSINE ? null : vector;
  }

  private float[] standIn() {
    float[] vector = new float[dim];
    vector[0] = 1;
    return vector;
  }

  private Iterator<InternalRow> rows(Iterator<Answer> answers) {
    UnsafeProjection whole = projection(Seqs.list(output), output);
    List<InternalRow> nulls = List.of(new GenericInternalRow(search.fields().size()));
    return Iterators.flatMap(
        answers,
        answer -> {
          UnsafeRow query = new UnsafeRow(carried);
          query.pointTo(answer.attributes(), answer.attributes().length);
          List<InternalRow> hits =
              answer.queryId().length == 0
                  ? List.of()
                  : answer.hits().stream().map(this::row).toList();
          List<InternalRow> kept = hits.isEmpty() && search.isOuter() ? nulls : hits;
          return Iterators.flatMap(
              IntStream.range(0, answer.copies()).iterator(),
              copy ->
                  Iterators.flatMap(
                      kept.iterator(),
                      hit ->
                          List.<InternalRow>of(whole.apply(new JoinedRow(query, hit))).iterator()));
        });
  }

  private InternalRow row(Answer.Hit hit) {
    @Nullable Object[] all = new Object[vectorField + 1];
    all[IndexRelation.ID] = SparkValues.id(search.index().manifest().idType(), hit.id());
    all[IndexRelation.LIST] = hit.list();
    @Nullable Object[] values = columns.attributes(hit);
    for (int i = 0; i < values.length; i++) {
      all[IndexRelation.FIRST_ATTRIBUTE + attributes[i]] = SparkValues.attribute(values[i]);
    }
    if (search.fields().contains(vectorField)) {
      all[vectorField] = UnsafeArrayData.fromPrimitiveArray(columns.vector(hit));
    }
    return new GenericInternalRow(search.fields().stream().map(field -> all[field]).toArray());
  }

  private static UnsafeProjection projection(List<Attribute> columns, Seq<Attribute> from) {
    return UnsafeProjection.create(Seqs.<Expression>seq(columns), from);
  }
}
