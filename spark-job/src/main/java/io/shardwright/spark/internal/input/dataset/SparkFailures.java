package io.shardwright.spark.internal.input.dataset;

import io.shardwright.format.BadInputException;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** Turns what Spark says of an input into one of our refusals. */
public final class SparkFailures {
  /** Where Maven Central has the data sources that Spark does not bring. */
  private static final Map<String, String> CONNECTORS =
      Map.of(
          "delta", "io.delta:delta-spark_SCALA:VERSION",
          "iceberg", "org.apache.iceberg:iceberg-spark-runtime-SPARK_SCALA:VERSION",
          "hudi", "org.apache.hudi:hudi-sparkSPARK-bundle_SCALA:VERSION",
          "avro", "org.apache.spark:spark-avro_SCALA:VERSION");

  private SparkFailures() {}

  /** The refusal of a {@code --format} that Spark has no data source for. */
  public static BadInputException unknownFormat(String format, Exception failure) {
    String connector = CONNECTORS.get(format.toLowerCase(Locale.ROOT));
    String spark =
        org.apache.spark.package$.MODULE$.SPARK_VERSION().replaceFirst("(\\d+\\.\\d+).*", "$1");
    String scala2 =
        scala.util.Properties.versionNumberString().replaceFirst("(\\d+\\.\\d+).*", "$1");
    return new BadInputException(
        "Spark has no data source for --format "
            + format
            + (connector == null
                ? ". Check the name, or add its connector with --jars or --packages."
                : ", as its connector is missing.\nWith SPARK_HOME set to a Spark installation, add --packages %s, in a VERSION made for that Spark (this one is %s)."
                    .formatted(connector.replace("SPARK", spark).replace("SCALA", scala2), spark)),
        failure);
  }

  /** The refusal of an input that Spark could not open. */
  public static BadInputException refusal(String name, Exception failure) {
    return brokenLine(name, failure)
        .orElseGet(
            () ->
                new BadInputException(
                    name + " can't be read by Spark: " + firstLine(failure), failure));
  }

  /** Runs something that makes Spark parse rows. */
  static <T> T explained(Supplier<String> name, Supplier<T> action) {
    try {
      return action.get();
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      Optional<BadInputException> refusal = brokenLine(name.get(), e);
      if (refusal.isPresent()) {
        throw refusal.get();
      }
      throw e;
    }
  }

  /** The refusal, if a line of CSV or JSON is to blame for the failure. */
  private static Optional<BadInputException> brokenLine(String name, Exception failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (firstLine(cause).contains("Malformed records are detected")) {
        Throwable detail = cause.getCause() == null ? cause : cause.getCause();
        return Optional.of(
            new BadInputException(
                name
                    + " has a broken line: "
                    + firstLine(detail)
                    + "\nFix it, remove any lines above a header, and save the file as UTF-8; or pass --read-option mode=DROPMALFORMED to drop such lines uncounted.",
                failure));
      }
    }
    return Optional.empty();
  }

  private static String firstLine(Throwable failure) {
    String line = String.valueOf(failure.getMessage()).lines().findFirst().orElse("");
    return line.length() > 400 ? line.substring(0, 400) + "..." : line;
  }
}
