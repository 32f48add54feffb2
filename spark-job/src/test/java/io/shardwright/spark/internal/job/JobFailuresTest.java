package io.shardwright.spark.internal.job;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.console.internal.CodedException;
import io.shardwright.console.internal.ErrorCode;
import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import java.util.List;
import org.apache.hadoop.util.VersionInfo;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkException;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobFailuresTest {
  private static final String LOST =
      "Job aborted due to stage failure: Task 0 in stage 1.0 failed 4 times, most recent failure: Lost task 0.3 in stage 1.0: ExecutorLostFailure (executor 4 exited caused by one of the running tasks) Reason: ";

  /** The reasons are as standalone, YARN and Kubernetes word them. */
  @ParameterizedTest
  @CsvSource({
    "Command exited with code 52, --executor-memory",
    "Container from a bad node. Exit status: 52. Diagnostics, --executor-memory",
    "The executor with id 4 exited with exit code 52(JVM OOM), --executor-memory",
    "Container killed by YARN for exceeding physical memory limits. 9.1 GB of 9 GB, memoryOverhead",
    "termination reason: OOMKilled, memoryOverhead"
  })
  void anExecutorLostToMemoryNamesItsFlag(String reason, String flag) {
    SparkException lost = new SparkException(LOST + reason);
    assertThat(JobFailures.lackOfMemory(lost, lost, new SparkConf(false), false)).contains(flag);
  }

  @Test
  void anExecutorLostOtherwiseIsNotBlamedOnMemory() {
    SparkException lost = new SparkException(LOST + "Command exited with code 1");
    assertThat(JobFailures.lackOfMemory(lost, lost, new SparkConf(false), false)).isNull();
  }

  @Test
  void aDriverOutOfHeapNamesItsSizeAndItsFlag() {
    assertThatThrownBy(
            () ->
                JobContext.run(
                    TestSpark.session(),
                    Settings.NONE,
                    ProgressDisplay.logged(),
                    job -> {
                      throw new OutOfMemoryError("Java heap space");
                    }))
        .isInstanceOfSatisfying(
            CodedException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.OUT_OF_MEMORY))
        .hasMessageContainingAll("--driver-memory", Units.bytes(Runtime.getRuntime().maxMemory()));
  }

  @ParameterizedTest
  @CsvSource({
    "abfss://c@a/x, hadoop-azure:",
    "gs://bucket/x, hadoop-gcp:",
    "s3://bucket/x, Write s3a://"
  })
  void aMissingConnectorNamesThisHadoopsOwnForAnIndexAndForAnInput(String uri, String advice) {
    SparkSession spark = TestSpark.session();
    assertThatThrownBy(() -> Shardwright.folder(spark, uri).history())
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(advice, ":" + VersionInfo.getVersion());
    Settings input = Settings.NONE.with(InputSettings.INPUT, uri);
    assertThatThrownBy(
            () ->
                JobContext.run(
                    spark,
                    input,
                    ProgressDisplay.logged(),
                    job -> Embeddings.read(job.session(), input, Metric.L2)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(advice);
  }

  @Test
  void aConnectorOfAnotherHadoopNamesTheVersionsThatFit() {
    for (Throwable symptom :
        List.of(
            new NoSuchMethodError("IOStatisticsBinding.invokeTrackingDuration"),
            new NumberFormatException("For input string: \"60s\""))) {
      assertThat(Connectors.explain(symptom, "3.4.1")).as("thrown elsewhere").isNull();
      symptom.setStackTrace(
          new StackTraceElement[] {
            new StackTraceElement("org.apache.hadoop.fs.s3a.S3AFileSystem", "initialize", null, 1)
          });
      assertThat(Connectors.explain(symptom, "3.4.1"))
          .contains("does not fit", "hadoop-aws:3.4.1", "bundle:2.24.6");
    }
    assertThat(
            Connectors.explain(
                new NoClassDefFoundError("com/amazonaws/AmazonClientException"), "3.3.4"))
        .contains("hadoop-aws:3.3.4", "aws-java-sdk-bundle:1.12.262");
  }
}
