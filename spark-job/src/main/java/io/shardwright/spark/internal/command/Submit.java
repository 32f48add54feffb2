package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.Program;
import io.shardwright.console.internal.versions.Folders;
import io.shardwright.console.internal.versions.HistoryCommand;
import io.shardwright.console.internal.versions.InfoCommand;
import io.shardwright.console.internal.versions.PullCommand;
import io.shardwright.console.internal.versions.RollbackCommand;
import io.shardwright.console.internal.versions.VacuumCommand;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.Optional;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.deploy.SparkHadoopUtil;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** The main class of the job jar. */
@Command(
    name = "submit",
    description = "Runs the jobs that need Spark: embedded, or from SPARK_HOME where that is set.",
    footer = {
      "",
      "Options of the launcher, before or after the job's name:",
      "  --master, --deploy-mode, --conf, --driver-memory, ...  Passed on to spark-submit.",
      "  --rapids JAR   Run with the RAPIDS Accelerator in this jar.",
      "  --job-jar URL  A copy of the job's jar that the cluster's machines can read.",
      "  --dry-run      Print the command line instead of running it. After sync or vacuum, it is theirs.",
      "",
      "Example:",
      "  ./submit build --input examples/words.parquet --output words.index"
    },
    subcommands = {
      BuildCommand.class,
      SyncCommand.class,
      ExtendCommand.class,
      DeleteCommand.class,
      CompactCommand.class,
      MergeCommand.class,
      RetrainCommand.class,
      JoinCommand.class,
      DedupCommand.class,
      LinkCommand.class,
      TuneCommand.class,
      GroundTruthCommand.class,
      ConvertCommand.class,
      InfoCommand.class,
      HistoryCommand.class,
      RollbackCommand.class,
      VacuumCommand.class,
      PullCommand.class
    })
public final class Submit implements Folders {
  @Spec private CommandSpec spec;

  private Optional<SparkContext> registration = Optional.empty();

  /** For the commands that run no Spark task. Hadoop's settings are those of a session. */
  @Override
  public Storage open(String location, boolean singleWriter) {
    CommandSession.setUpLogging(Program.isVerbose(spec));
    registration = registration.or(CommandSession::registerWithCluster);
    return HadoopStorage.of(
        SparkHadoopUtil.get().newConfiguration(new SparkConf()), location, singleWriter);
  }

  public static void main(String[] args) {
    if (CommandSession.isInsideCluster() || CommandSession.isHosted()) {
      // YARN takes System.exit for a crash, even with code 0, and runs the job again. On
      // Databricks it would end the driver that all of the cluster's jobs share.
      Submit submit = new Submit();
      int exitCode = Program.run(submit, System.out, System.err, args);
      submit.registration.ifPresent(SparkContext::stop);
      if (exitCode != 0) {
        throw new IllegalStateException("The job failed; its message is in the driver's stderr.");
      }
    } else {
      Program.runAndExit(new Submit(), args);
    }
  }
}
