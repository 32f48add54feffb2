package io.shardwright.spark.internal.sql;

import java.util.List;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/** Runs an {@link IndexJoin}. */
public final class IndexJoinExec extends SparkPlan {
  private static final long serialVersionUID = 1L;

  private final SparkPlan child;
  private final Attribute query;
  private final Seq<Attribute> output;
  private final IndexSearch search;

  public IndexJoinExec(
      SparkPlan child, Attribute query, Seq<Attribute> output, IndexSearch search) {
    this.child = child;
    this.query = query;
    this.output = output;
    this.search = search;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return new JoinedRows(child.output(), query, output, search)
        .of(child.execute().toJavaRDD())
        .rdd();
  }

  @Override
  public String nodeName() {
    return "ShardwrightJoin";
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public AttributeSet producedAttributes() {
    return outputSet().filter(column -> !child.outputSet().contains(column));
  }

  @Override
  public Seq<SparkPlan> children() {
    return Seqs.seq(List.of(child));
  }

  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children) {
    return new IndexJoinExec(children.head(), query, output, search);
  }

  @Override
  public int productArity() {
    return elements().size();
  }

  @Override
  public Object productElement(int number) {
    return elements().get(number);
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof IndexJoinExec;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof IndexJoinExec join && elements().equals(join.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  private List<Object> elements() {
    return List.of(child, query, output, search);
  }
}
