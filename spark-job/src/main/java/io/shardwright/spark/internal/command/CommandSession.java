package io.shardwright.spark.internal.command;

import io.shardwright.spark.internal.job.Rapids;
import io.shardwright.spark.internal.job.Session;
import java.io.PrintWriter;
import java.net.URI;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkContext$;
import org.apache.spark.sql.SparkSession;

/** The session that a command runs in: a new one tuned for our jobs, unless one is running. */
record CommandSession(Session spark, boolean isOurs) implements AutoCloseable {
  private static final String DEPLOY_MODE = "spark.submit.deployMode";
  private static final String QUIET_LOGGING = "/io/shardwright/spark/quiet-log4j2.properties";

  /** What we shuffle and broadcast is compressed already. The user's own settings win. */
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "spark.shuffle.compress", "false",
          "spark.shuffle.spill.compress", "false",
          "spark.broadcast.compress", "false",
          // The JVM computes this one several times as fast as the usual Adler-32.
          "spark.shuffle.checksum.algorithm", "CRC32",
          "spark.shuffle.file.buffer", "256k",
          // Spark's other shuffle writer writes each byte twice.
          "spark.shuffle.sort.bypassMergeThreshold", "1",
          "spark.ui.showConsoleProgress", "false");

  private static final Map<String, String> EMBEDDED_DEFAULTS =
      Map.of(
          "spark.master", "local[*]",
          "spark.driver.host", "127.0.0.1",
          "spark.driver.bindAddress", "127.0.0.1",
          // A larger result would reach the driver through a socket, though it is in the same JVM.
          "spark.task.maxDirectResultSize", "32m",
          "spark.ui.enabled", "false");

  static CommandSession open(String jobName, boolean verbose, PrintWriter err) {
    if (isHosted()) {
      return new CommandSession(Session.of(SparkSession.builder().getOrCreate()), false);
    }
    setUpLogging(verbose);
    // MLlib would look for a system BLAS that our few rows don't need, and print that it failed.
    System.getProperties().putIfAbsent("dev.ludovic.netlib.blas.allowNative", "false");
    SparkConf conf = new SparkConf();
    DEFAULTS.forEach(conf::setIfMissing);
    if (isEmbedded(conf)) {
      EMBEDDED_DEFAULTS.forEach(conf::setIfMissing);
      CompilerDirectives.install();
    }
    if (conf.get("spark.master", "").startsWith("local")) {
      // Otherwise a task that runs out of heap ends this JVM before the job can say why.
      conf.setIfMissing("spark.executor.killOnFatalError.depth", "0");
    }
    // spark-submit names an application after its main class.
    if (conf.get("spark.app.name", Submit.class.getName()).equals(Submit.class.getName())) {
      conf.setAppName("shardwright " + jobName);
    }
    Rapids.versionWarning(conf, org.apache.spark.package$.MODULE$.SPARK_VERSION())
        .ifPresent(err::println);
    return new CommandSession(
        isEmbedded(conf)
            ? Session.embedded(new SparkContext(conf))
            : Session.of(SparkSession.builder().config(conf).getOrCreate()),
        true);
  }

  /**
   * Starts a context that only tells the cluster that this application is alive, where the cluster
   * needs that. YARN fails a driver that starts none within 100 seconds, and then runs it again.
   */
  static Optional<SparkContext> registerWithCluster() {
    SparkConf conf = new SparkConf();
    if (!mustRegister(conf) || isHosted()) {
      return Optional.empty();
    }
    // No task will run, so hold the fewest executors and wait for none.
    conf.set("spark.dynamicAllocation.enabled", "false")
        .set("spark.executor.instances", "1")
        .set("spark.scheduler.minRegisteredResourcesRatio", "0")
        .setIfMissing("spark.app.name", "shardwright");
    return Optional.of(new SparkContext(conf));
  }

  /** Kubernetes and a standalone worker go by the driver's exit alone. */
  static boolean mustRegister(SparkConf conf) {
    return conf.get(DEPLOY_MODE, "").equals("cluster")
        && !conf.get("spark.master", "").matches("(k8s|spark):.*");
  }

  static void setUpLogging(boolean verbose) {
    if (!verbose && !isInsideCluster() && !isHosted()) {
      // Spark 4 sets up its own logging on first use, which would undo ours.
      new SparkConf().initializeLogIfNecessary(false, true);
      Configurator.reconfigure(
          URI.create(Objects.requireNonNull(Submit.class.getResource(QUIET_LOGGING)).toString()));
    }
  }

  /**
   * Goes by the deploy mode: a driver that YARN or a worker starts lacks the property SPARK_SUBMIT.
   */
  static boolean isEmbedded(SparkConf conf) {
    return !conf.contains(DEPLOY_MODE);
  }

  /** Whether another program, such as Databricks, owns this JVM and its Spark. */
  static boolean isHosted() {
    return SparkContext$.MODULE$.getActive().isDefined();
  }

  /** Whether the driver runs on one of the cluster's machines, which keeps its log. */
  static boolean isInsideCluster() {
    return "cluster".equals(System.getProperty(DEPLOY_MODE));
  }

  @Override
  public void close() {
    if (isOurs) {
      spark.sparkContext().stop();
    }
  }
}
