package io.shardwright.spark;

import io.shardwright.spark.internal.command.CompilerDirectives;
import org.apache.spark.sql.SparkSession;

/** The one local session that all tests share. Never stop it, and undo any setting you change. */
public final class TestSpark {
  static {
    CompilerDirectives.install();
  }

  private static final SparkSession SESSION =
      SparkSession.builder()
          .master("local[2]")
          .appName("tests")
          .config("spark.driver.host", "127.0.0.1")
          .config("spark.driver.bindAddress", "127.0.0.1")
          .config("spark.ui.enabled", "false")
          .config("spark.sql.shuffle.partitions", "2")
          .config("spark.sql.warehouse.dir", "target/warehouse")
          .config("spark.sql.extensions", ShardwrightExtensions.class.getName())
          .getOrCreate();

  private TestSpark() {}

  public static SparkSession session() {
    return SESSION;
  }
}
