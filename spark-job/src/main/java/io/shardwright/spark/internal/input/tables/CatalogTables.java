package io.shardwright.spark.internal.input.tables;

import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.job.Session;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias;
import org.apache.spark.sql.execution.datasources.HadoopFsRelation;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.slf4j.LoggerFactory;

/** Recognizes a Delta or Iceberg table that Spark has opened. */
public final class CatalogTables {
  private CatalogTables() {}

  /**
   * The table, if the rows are the whole of its latest version. A view, a filter or a mask that the
   * catalog adds makes them something else.
   */
  public static Optional<TableHistory> historyOf(
      Session spark, Dataset<Row> rows, String name, FileOrder order) {
    LogicalPlan plan = rows.queryExecution().analyzed();
    while (plan instanceof SubqueryAlias alias) {
      plan = alias.child();
    }
    try {
      if (plan instanceof DataSourceV2Relation relation
          && relation.table().getClass().getName().endsWith(".iceberg.spark.source.SparkTable")) {
        return IcebergTable.of(relation.table(), rows, name, order);
      } else if (plan instanceof LogicalRelation relation
          && relation.relation() instanceof HadoopFsRelation files
          && files.location().getClass().getSimpleName().equals("TahoeLogFileIndex")
          && Boolean.FALSE.equals(ConnectorCalls.call(files.location(), "isTimeTravelQuery"))) {
        String root = ConnectorCalls.call(files.location(), "path").toString();
        return DeltaTable.at(spark, root, null).map(table -> table);
      }
    } catch (ReflectiveOperationException | LinkageError | DeltaTable.UnreadableException e) {
      LoggerFactory.getLogger(CatalogTables.class)
          .warn("{} is read without its history: {}", name, e.toString());
    }
    return Optional.empty();
  }
}
