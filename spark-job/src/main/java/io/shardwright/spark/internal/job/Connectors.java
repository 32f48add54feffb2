package io.shardwright.spark.internal.job;

import io.shardwright.format.BadInputException;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.UnsupportedFileSystemException;
import org.apache.hadoop.util.VersionInfo;
import org.jspecify.annotations.Nullable;

/**
 * Recognizes a store's connector that is missing or of the wrong version, and names the right one.
 */
public final class Connectors {
  /** The AWS SDK that the POM of each Hadoop release names, for those that Spark has shipped. */
  private static final Map<String, String> AWS_SDKS =
      Map.of(
          "3.3.4", "com.amazonaws:aws-java-sdk-bundle:1.12.262",
          "3.4.1", "software.amazon.awssdk:bundle:2.24.6",
          "3.4.2", "software.amazon.awssdk:bundle:2.29.52",
          "3.4.3", "software.amazon.awssdk:bundle:2.35.4",
          "3.5.0", "software.amazon.awssdk:bundle:2.35.4");

  private static final Pattern UNKNOWN_SCHEME =
      Pattern.compile("No FileSystem for scheme:? \"?([\\w+.-]+)");

  private enum Store {
    S3("S3", "hadoop-aws", "fs\\.s3a\\.|software\\.amazon\\.|com\\.amazonaws\\."),
    AZURE("Azure", "hadoop-azure", "hadoop\\.fs\\.azure"),
    GCS("Google Cloud Storage", "hadoop-gcp", "hadoop\\.fs\\.gs\\.|com\\.google\\.cloud\\.");

    private final String title;
    private final String artifact;
    private final Pattern classes;

    Store(String title, String artifact, String classes) {
      this.title = title;
      this.artifact = artifact;
      this.classes = Pattern.compile(classes);
    }

    String jars(String hadoop) {
      if (this == GCS && hadoop.matches("3\\.[0-4]\\..*")) {
        return "the shaded jar of com.google.cloud.bigdataoss:gcs-connector, from a release for Hadoop 3";
      }
      String jar = "org.apache.hadoop:" + artifact + ":" + hadoop;
      return this == S3
          ? jar + " and " + AWS_SDKS.getOrDefault(hadoop, "the AWS SDK that its POM names")
          : jar;
    }
  }

  private Connectors() {}

  /** The refusal, if a connector is to blame for the failure. */
  public static Optional<BadInputException> explain(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      String message = explain(cause, VersionInfo.getVersion());
      if (message != null) {
        return Optional.of(new BadInputException(message, failure));
      }
    }
    return Optional.empty();
  }

  static @Nullable String explain(Throwable cause, String hadoop) {
    String text = String.valueOf(cause.getMessage());
    Matcher scheme = UNKNOWN_SCHEME.matcher(text);
    if (cause instanceof UnsupportedFileSystemException && scheme.find()) {
      return switch (scheme.group(1)) {
        case "s3", "s3n" ->
            "Hadoop has no connector for %s://. Write s3a://, which needs %s."
                .formatted(scheme.group(1), Store.S3.jars(hadoop));
        case "gs" -> advice(Store.GCS, "is missing", text, hadoop);
        default ->
            "Hadoop %s has no connector for %s://.\nCheck the path, or add a connector for that Hadoop with --packages or --jars."
                .formatted(hadoop, scheme.group(1));
      };
    }
    boolean isAbsent =
        cause instanceof ClassNotFoundException || cause instanceof NoClassDefFoundError;
    // An older connector can't read the defaults of a newer Hadoop, such as "60s" for a timeout.
    boolean isUnreadDefault =
        cause instanceof NumberFormatException && text.matches(".*\"\\d+(ms|[smh])\"");
    if (!isAbsent && !isUnreadDefault && !(cause instanceof LinkageError)) {
      return null;
    }
    String frames = Arrays.toString(cause.getStackTrace());
    for (Store store : Store.values()) {
      if (isAbsent && store.classes.matcher(text.replace('/', '.')).find()) {
        return advice(store, "is missing, or lacks a library", text, hadoop);
      } else if (store.classes.matcher(frames).find()) {
        return advice(store, "does not fit this Hadoop", cause.toString(), hadoop);
      }
    }
    // A connector that is newer than Hadoop fails as its class loads, before any of its code runs.
    return cause instanceof LinkageError && frames.contains("FileSystem.getFileSystemClass")
        ? "The store's connector does not fit this Hadoop (%s).\nhadoop-aws, hadoop-azure and hadoop-gcp must have Hadoop's own version, %s."
            .formatted(cause, hadoop)
        : null;
  }

  private static String advice(Store store, String problem, String evidence, String hadoop) {
    return "The connector for %s %s (%s).\nThis Spark has Hadoop %s, which needs %s. Add the jars with --jars, or where SPARK_HOME is set with --packages."
        .formatted(store.title, problem, evidence, hadoop, store.jars(hadoop));
  }
}
