package io.shardwright.spark.internal.job;

import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * A SparkContext, and a SparkSession that starts on first use: it takes a second, and many jobs
 * need none.
 */
public final class Session {
  private final SparkContext context;
  private final boolean isEmbedded;
  private @Nullable SparkSession sql;

  private Session(SparkContext context, @Nullable SparkSession sql) {
    this.context = context;
    this.sql = sql;
    isEmbedded = sql == null;
  }

  public static Session of(SparkSession spark) {
    return new Session(spark.sparkContext(), spark);
  }

  /** For a context that a command started in its own process, with no SQL session yet. */
  public static Session embedded(SparkContext context) {
    return new Session(context, null);
  }

  boolean isEmbedded() {
    return isEmbedded;
  }

  public SparkContext sparkContext() {
    return context;
  }

  public synchronized SparkSession sql() {
    if (sql == null) {
      sql = SparkSession.builder().getOrCreate();
    }
    return sql;
  }

  /** Whether a path with this scheme, or with none, is local, and so needs no SQL settings. */
  public synchronized boolean isLocal(@Nullable String scheme) {
    if (scheme != null) {
      return scheme.equals("file");
    }
    return defaultsToLocal(context.hadoopConfiguration())
        && (sql == null || defaultsToLocal(sql.sessionState().newHadoopConf()));
  }

  private static boolean defaultsToLocal(Configuration conf) {
    return "file".equals(FileSystem.getDefaultUri(conf).getScheme());
  }
}
