package io.shardwright.spark;

import io.shardwright.format.internal.update.StoredFolder;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.dedup.DedupRelation;
import io.shardwright.spark.internal.dedup.DedupSettings;
import io.shardwright.spark.internal.read.ReadSettings;
import io.shardwright.spark.internal.update.SparkHost;
import io.shardwright.spark.internal.update.UpdateSettings;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The jobs of {@code ./submit}, for a Spark application to call. A job leaves the session and its
 * settings as it found them, and logs its progress to {@code io.shardwright.spark} at level INFO.
 *
 * <pre>{@code
 * BuildResult built = Shardwright.build(rows).metric(Metric.L2).writeTo("hdfs:///docs.index");
 * }</pre>
 */
public final class Shardwright {
  private Shardwright() {}

  /**
   * Starts to describe the build of an index.
   *
   * @param rows ids and vectors; they are computed more than once, so cache them if that is costly
   * @return the build, with every setting at its default
   */
  public static BuildAction build(Dataset<Row> rows) {
    return new BuildAction(rows);
  }

  /**
   * Starts to describe a sync, which makes an index hold exactly these rows, and builds it if need
   * be. Every row is compared by a hash, and only those that differ are encoded.
   *
   * @param rows ids and vectors, as for {@link #build}; they must be the same each time that they
   *     are computed
   * @return the job, with the settings that the index remembers
   */
  public static SyncAction sync(Dataset<Row> rows) {
    return new SyncAction(rows.sparkSession(), rows, Settings.NONE);
  }

  /**
   * Starts to describe a sync with the {@link SyncAction#table} or {@link SyncAction#input} to be
   * named. Of a Delta or Iceberg table, only the files that have changed are read.
   *
   * @param spark reads the rows
   * @return the job, with the settings that the index remembers
   */
  public static SyncAction sync(SparkSession spark) {
    return new SyncAction(spark, null, Settings.NONE);
  }

  /**
   * Starts to describe the addition of rows to an index.
   *
   * @param rows ids and vectors, as for {@link #build}; a row replaces any that has its id
   * @return the job, with every setting at its default
   */
  public static ExtendAction extend(Dataset<Row> rows) {
    return new ExtendAction(rows, null, Settings.NONE);
  }

  /**
   * Starts to describe the deletion of rows from an index.
   *
   * @param ids a column {@code id}, or a single column of any name
   * @return the job, with every setting at its default
   */
  public static DeleteAction delete(Dataset<Row> ids) {
    return new DeleteAction(ids.sparkSession(), ids, Settings.NONE);
  }

  /**
   * Starts to describe the deletion of the rows that match a condition.
   *
   * @param spark tests the rows
   * @param condition on their attributes, as a search's filter is written: {@code tenant = 'acme'}
   * @return the job, with every setting at its default
   */
  public static DeleteAction deleteWhere(SparkSession spark, String condition) {
    return new DeleteAction(spark, null, Settings.NONE.with(UpdateSettings.WHERE, condition));
  }

  /**
   * Starts to describe a k-nearest-neighbour join of queries with an index.
   *
   * @param queries ids and vectors, as for {@link #build}
   * @return the join, with every setting at its default
   */
  public static JoinAction join(Dataset<Row> queries) {
    return new JoinAction(queries, Settings.NONE);
  }

  /**
   * Finds the groups of near-duplicates in the version of an index that is the latest now. Two rows
   * are in one group if a chain of near-duplicates leads from one to the other. The search runs
   * when the result is first used.
   *
   * @param spark runs the search
   * @param folder a path, or a URI of any Hadoop file system
   * @param maxDistance rows this near are duplicates: 1 − cosine, squared L2, or bits
   * @return for each row that has a near-duplicate: its {@code id}; its {@code group}, which is the
   *     least id in it; and {@code keep}, which is true for that one
   */
  public static Dataset<Row> dedup(SparkSession spark, String folder, double maxDistance) {
    Settings index = Settings.NONE.with(ReadSettings.INDEX, folder);
    return new DedupRelation(spark, index.with(DedupSettings.MAX_DISTANCE, (float) maxDistance))
        .groups();
  }

  /**
   * An index to compact, merge, roll back, vacuum or pull.
   *
   * @param spark reaches the folder, and does the copying for a compaction or a merge
   * @param folder a path, or a URI of any Hadoop file system
   * @return the folder, which is not read yet
   */
  public static IndexFolder folder(SparkSession spark, String folder) {
    return new StoredFolder(new SparkHost(spark), folder);
  }
}
