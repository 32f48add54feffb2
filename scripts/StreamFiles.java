import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.Trigger;

/**
 * For kill_sweep.py: streams each JSON file of a folder into an index, as one batch. Arguments:
 * FILES INDEX. Rows are numbered, so a batch that committed twice would show.
 */
final class StreamFiles {
  private StreamFiles() {}

  public static void main(String[] args) throws Exception {
    try (SparkSession spark =
        SparkSession.builder().master("local[1]").config("spark.ui.enabled", false).getOrCreate()) {
      spark
          .readStream()
          .schema("vector array<float>")
          .option("maxFilesPerTrigger", 1)
          .json(args[0])
          .writeStream()
          .format("shardwright")
          .option("row-ids", true)
          .option("checkpointLocation", args[1] + ".checkpoint")
          .trigger(Trigger.AvailableNow())
          .start(args[1])
          .awaitTermination();
    }
  }
}
