package io.shardwright.spark;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.join.JoinRelation;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * A k-nearest-neighbour join that lacks its index. Immutable: each setter returns a changed copy.
 */
public final class JoinAction {
  private final Dataset<Row> queries;
  private final Settings settings;

  JoinAction(Dataset<Row> queries, Settings settings) {
    this.queries = queries;
    this.settings = settings;
  }

  /**
   * Sets how many neighbours each query gets, by default 10.
   *
   * @param neighbours from 1 to 100,000
   * @return the changed join
   */
  public JoinAction k(int neighbours) {
    return new JoinAction(queries, settings.with(JoinSettings.K, neighbours));
  }

  /**
   * Leaves out the row that has the query's own id, as a join of an index with its input needs.
   *
   * @return the changed join
   */
  public JoinAction skipSelf() {
    return new JoinAction(queries, settings.with(JoinSettings.SKIP_SELF, true));
  }

  /**
   * Sets any flag of {@code ./submit join}, such as {@code option("same", "tenant")}.
   *
   * @param name the flag without its dashes, or in camel case
   * @param value its value as on the command line, or true for a flag that takes none
   * @return the changed join
   * @throws BadInputException if there is no such flag, or it does not take this value
   */
  public JoinAction option(String name, Object value) {
    return new JoinAction(
        queries, settings.withOption(JoinSettings.GROUPS, name, value.toString()));
  }

  /**
   * Joins with the version of an index that is the latest now. The search runs when the result is
   * used.
   *
   * @param folder a path, or a URI of any Hadoop file system
   * @return a row for each hit: {@code query_id}, {@code rank} from 1, {@code id}, {@code distance}
   * @throws BadInputException if the queries don't suit the index
   * @throws IndexNotFoundException if the folder holds no index
   */
  public Dataset<Row> against(String folder) {
    SparkSession spark = queries.sparkSession();
    Settings all = settings.with(ReadSettings.INDEX, folder);
    return spark.baseRelationToDataFrame(
        new JoinRelation(spark, all, (reading, metric) -> Embeddings.of(queries, reading, metric)));
  }
}
