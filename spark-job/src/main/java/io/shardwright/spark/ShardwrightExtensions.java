package io.shardwright.spark;

import io.shardwright.spark.internal.sql.NearestJoins;
import org.apache.spark.sql.SparkSessionExtensions;
import org.slf4j.LoggerFactory;
import scala.runtime.AbstractFunction1;
import scala.runtime.BoxedUnit;

/**
 * Name this class in {@code spark.sql.extensions}, and Spark 4.2's {@code JOIN … APPROX NEAREST}
 * against an index's table searches the index. Older releases of Spark lack that syntax, and there
 * it does nothing.
 */
public final class ShardwrightExtensions
    extends AbstractFunction1<SparkSessionExtensions, BoxedUnit> {
  private static final String NEAREST_JOIN =
      "org.apache.spark.sql.catalyst.plans.logical.NearestByJoin";

  /** For Spark to call. */
  public ShardwrightExtensions() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    try {
      Class.forName(NEAREST_JOIN, false, SparkSessionExtensions.class.getClassLoader());
      NearestJoins.addTo(extensions);
    } catch (ClassNotFoundException e) {
      LoggerFactory.getLogger("io.shardwright.spark")
          .info("This Spark has no APPROX NEAREST join, so the session extension does nothing.");
    }
    return BoxedUnit.UNIT;
  }
}
