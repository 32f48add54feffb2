package io.shardwright.spark.internal.datasource;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.read.SparkValues;
import java.util.Map;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.streaming.Sink;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.TableScan;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.storage.StorageLevel;

/**
 * Appends each micro-batch of a stream. The batch's number and the query's id make the job id, so a
 * batch that Spark replays after a restart commits once.
 */
final class IndexSink implements Sink {
  private final String path;
  private final Settings settings;

  /** Refuses bad options here, so that the query fails to start. */
  IndexSink(String path, Map<String, String> options) {
    this.path = path;
    settings = ShardwrightSource.with(Settings.NONE, Append.GROUPS, options);
    if (settings.isGiven(CommitSettings.JOB_ID)) {
      throw new BadInputException(
          "A stream gives each batch a job id of its own. Leave out the option \"job-id\".");
    }
  }

  @Override
  public void addBatch(long number, Dataset<Row> batch) {
    // An append reads its rows several times, and a batch's plan may call a model or keep state.
    JavaRDD<InternalRow> rows = batch.queryExecution().toRdd().toJavaRDD().map(InternalRow::copy);
    rows.persist(StorageLevel.MEMORY_AND_DISK());
    try {
      if (rows.count() > 0) {
        SparkSession spark = batch.sparkSession();
        Append.run(
            spark.baseRelationToDataFrame(new BatchRelation(spark, batch.schema(), rows)),
            settings.with(CommitSettings.JOB_ID, JobIds.MICRO_BATCH + number),
            path);
      }
    } finally {
      rows.unpersist(false);
    }
  }

  @Override
  public String toString() {
    return "Shardwright " + path;
  }

  /** A micro-batch's rows outside the streaming plan, on which Spark allows no other action. */
  private static final class BatchRelation extends BaseRelation implements TableScan {
    private final SparkSession spark;
    private final StructType schema;
    private final JavaRDD<InternalRow> rows;

    BatchRelation(SparkSession spark, StructType schema, JavaRDD<InternalRow> rows) {
      this.spark = spark;
      this.schema = schema;
      this.rows = rows;
    }

    @Override
    public SQLContext sqlContext() {
      return spark.sqlContext();
    }

    @Override
    public StructType schema() {
      return schema;
    }

    @Override
    public boolean needConversion() {
      return false;
    }

    @Override
    public RDD<Row> buildScan() {
      return SparkValues.unconverted(rows);
    }
  }
}
