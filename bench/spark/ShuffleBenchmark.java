import com.sun.management.OperatingSystemMXBean;
import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import io.shardwright.spark.internal.shuffle.ShardShuffle;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;

/**
 * Shuffles and sorts synthetic rows once, as a build does in a new JVM, and prints the seconds and
 * the CPU seconds. Arguments: blocks|frame ROWS CODE_BYTES.
 */
public final class ShuffleBenchmark {
  private static final long TASK_BYTES = 32 << 20;
  private static final long SHARD_BYTES = 130_000_000;

  public static void main(String[] args) {
    SparkContext spark =
        new SparkContext(
            new SparkConf()
                .setMaster("local[*]")
                .setAppName("shuffle")
                .set("spark.driver.host", "127.0.0.1")
                .set("spark.driver.bindAddress", "127.0.0.1")
                .set("spark.ui.enabled", "false")
                // What ./submit sets.

                .set("spark.shuffle.compress", "false")
                .set("spark.shuffle.spill.compress", "false")
                .set("spark.shuffle.checksum.algorithm", "CRC32")
                .set("spark.shuffle.file.buffer", "256k")
                .set("spark.shuffle.sort.bypassMergeThreshold", "1"));
    spark.setLogLevel("ERROR");
    boolean inBlocks = args[0].equals("blocks");
    long rows = Long.parseLong(args[1]);
    int codeBytes = Integer.parseInt(args[2]);
    System.out.println(
        JobContext.<String>run(
            Session.embedded(spark),
            Settings.NONE,
            ProgressDisplay.logged(),
            job -> measure(job, inBlocks, rows, codeBytes)));
    spark.stop();
  }

  private static String measure(JobContext job, boolean inBlocks, long rows, int codeBytes) {
    int lists = (int) (3 * Math.sqrt((double) rows));
    int tasks = (int) (rows * codeBytes / TASK_BYTES + 1);
    double[] sizes = new double[lists];
    Arrays.fill(sizes, 1);
    ShardRanges ranges = ShardRanges.even(sizes, (int) (rows * codeBytes / SHARD_BYTES + 2));
    JavaRDD<EncodedRow> encoded =
        job.eachOf(IntStream.range(0, tasks).boxed().toList())
            .flatMap(
                task ->
                    LongStream.range(rows * task / tasks, rows * (task + 1) / tasks)
                        .mapToObj(id -> row(id, lists, codeBytes))
                        .iterator());
    // A build has run other jobs by the time of its shuffle.
    job.eachOf(List.of(0)).count();

    var system = (OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    long cpu = system.getProcessCpuTime();
    long start = System.nanoTime();
    // The size that the shuffle is told picks its kind.
    long found = ShardShuffle.run(job, encoded, inBlocks ? 0 : Long.MAX_VALUE, ranges).count();
    if (found != rows) {
      throw new IllegalStateException(found + " rows came out of " + rows);
    }
    return (System.nanoTime() - start) / 1e9 + " " + (system.getProcessCpuTime() - cpu) / 1e9;
  }

  private static EncodedRow row(long id, int lists, int codeBytes) {
    int list = (int) ((id * 0x9e3779b97f4a7c15L >>> 33) % lists);
    return EncodedRow.of(list, Ids.of(id), new byte[codeBytes], new byte[0]);
  }
}
