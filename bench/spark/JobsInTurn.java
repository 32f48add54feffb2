import io.shardwright.console.internal.Program;
import io.shardwright.spark.internal.command.Submit;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.sql.SparkSession;

/**
 * Runs jobs of ./submit one after another in one Spark, and prints the seconds of each. The
 * argument is a file with a job on each line, its words separated by tabs.
 */
public final class JobsInTurn {
  public static void main(String[] args) throws IOException {
    SparkSession spark =
        SparkSession.builder()
            .master("local[*]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            // What ./submit sets.
            .config("spark.shuffle.compress", "false")
            .config("spark.shuffle.spill.compress", "false")
            .config("spark.broadcast.compress", "false")
            .config("spark.shuffle.checksum.algorithm", "CRC32")
            .config("spark.shuffle.file.buffer", "256k")
            .config("spark.shuffle.sort.bypassMergeThreshold", "1")
            .getOrCreate();
    spark.sparkContext().setLogLevel("ERROR");
    for (String job : Files.readAllLines(Path.of(args[0]))) {
      long start = System.nanoTime();
      if (Program.run(new Submit(), OutputStream.nullOutputStream(), System.err, job.split("\t"))
          != 0) {
        System.exit(1);
      }
      System.out.println((System.nanoTime() - start) / 1e9);
    }
    spark.stop();
  }
}
