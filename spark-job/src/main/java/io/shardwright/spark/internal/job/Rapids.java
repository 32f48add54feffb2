package io.shardwright.spark.internal.job;

import io.shardwright.format.BadInputException;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;

/** What we know of the RAPIDS Accelerator, a plugin that is there only at run time. */
public final class Rapids {
  private static final String PLUGIN = "com.nvidia.spark.SQLPlugin";
  private static final String SQL_ENABLED = "spark.rapids.sql.enabled";

  /** A vendor's build may add a suffix to the version. */
  private static final Pattern SUPPORTED_SPARK =
      Pattern.compile("(3\\.5\\.[0-9]|4\\.0\\.[0-4]|4\\.1\\.[1-3]|4\\.2\\.0)([^0-9].*)?");

  private Rapids() {}

  /** Whether the plugin would run the session's queries on a GPU. */
  public static boolean isActive(SparkSession spark) {
    return isLoaded(spark.sparkContext().getConf())
        && Boolean.parseBoolean(spark.conf().get(SQL_ENABLED, "true").strip())
        && !spark.conf().get("spark.rapids.sql.mode", "").equalsIgnoreCase("explainOnly");
  }

  /**
   * A session with the same settings, whose queries stay on the CPU. Rows that we read or shuffle
   * would otherwise go to the GPU and back, to be converted twice.
   */
  public static SparkSession withoutPlugin(SparkSession spark) {
    if (!isActive(spark)) {
      return spark;
    }
    SparkSession plain = spark.newSession();
    for (scala.collection.Iterator<String> keys = spark.conf().getAll().keysIterator();
        keys.hasNext(); ) {
      String key = keys.next();
      String value = spark.conf().get(key);
      if (!value.equals(plain.conf().get(key, null))) {
        plain.conf().set(key, value);
      }
    }
    plain.conf().set(SQL_ENABLED, "false");
    return plain;
  }

  /**
   * Refuses a Spark on which the estimator of spark-rapids-ml can't run.
   *
   * @return a warning for one that it may not run on
   */
  public static Optional<String> checkKMeans(String sparkVersion) {
    String needs =
        "--kmeans rapids: spark-rapids-ml 25.10 needs Spark 4.0, and this is " + sparkVersion;
    if (sparkVersion.startsWith("3.")) {
      throw new BadInputException(needs + ". Use --kmeans builtin or mllib.");
    }
    return sparkVersion.startsWith("4.0.")
        ? Optional.empty()
        : Optional.of(needs + ". Unless your release of it supports that, use --kmeans builtin.");
  }

  private static boolean isLoaded(SparkConf conf) {
    return conf.get("spark.plugins", "").contains(PLUGIN);
  }

  public static Optional<String> versionWarning(SparkConf conf, String sparkVersion) {
    if (!isLoaded(conf) || SUPPORTED_SPARK.matcher(sparkVersion).matches()) {
      return Optional.empty();
    }
    return Optional.of(
        "Warning: RAPIDS Accelerator 26.10 does not support Spark "
            + sparkVersion
            + ". Unless your release of the plugin does, use Spark 3.5.0 to 3.5.9, 4.0.0 to 4.0.4,"
            + " 4.1.1 to 4.1.3, or 4.2.0.");
  }
}
