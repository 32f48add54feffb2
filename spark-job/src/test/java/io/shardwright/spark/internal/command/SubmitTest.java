package io.shardwright.spark.internal.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.spark.TestSpark;
import java.nio.file.Path;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SubmitTest {
  /** An embedded driver listens on loopback alone, where no other machine's executor finds it. */
  @Test
  void aDriverThatTheClusterStartedIsNotEmbedded() {
    SparkConf conf = new SparkConf(false);
    assertThat(CommandSession.isEmbedded(conf)).isTrue();
    assertThat(CommandSession.isEmbedded(conf.set("spark.submit.deployMode", "cluster"))).isFalse();
  }

  @Test
  void onlyYarnsClusterModeNeedsAContextOfACommandThatRunsNoTask() {
    SparkConf conf = new SparkConf(false).setMaster("yarn");
    assertThat(CommandSession.mustRegister(conf.set("spark.submit.deployMode", "client")))
        .isFalse();
    assertThat(CommandSession.mustRegister(conf.set("spark.submit.deployMode", "cluster")))
        .isTrue();
    assertThat(CommandSession.mustRegister(conf.setMaster("k8s://https://api"))).isFalse();
  }

  @Test
  void inAnotherProgramsJvmAJobEndsNeitherThatNorItsSpark(@TempDir Path empty) {
    SparkSession host = TestSpark.session();
    assertThatThrownBy(() -> Submit.main(new String[] {"compact", "--index", empty.toString()}))
        .hasMessageContaining("The job failed");
    assertThat(host.sparkContext().isStopped()).isFalse();
  }
}
