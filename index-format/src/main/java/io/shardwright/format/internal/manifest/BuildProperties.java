package io.shardwright.format.internal.manifest;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** The keys of the manifest properties that a build sets. Values are plain numbers or text. */
public final class BuildProperties {
  /** The user's label for the model that made the vectors, if one was given. */
  public static final String EMBEDDING_MODEL = "embedding-model";

  /** The input's column of ids; absent if the rows were numbered, or if it was not recorded. */
  public static final String ID_COLUMN = "id-column";

  /** The input's column of vectors, as {@code --vector-column} takes it. */
  public static final String VECTOR_COLUMN = "vector-column";

  /** Before the number of a float attribute: its width in the input, 16, 32 or 64. */
  public static final String FLOAT_BITS = "float-bits.";

  /** The rows indexed plus the rows set aside. */
  public static final String ROWS_IN = "build.rows-in";

  public static final String ROWS_SET_ASIDE = "build.rows-set-aside";

  /** Before a reason: the rows set aside for it. */
  public static final String ROWS_SET_ASIDE_FOR = "build.rows-set-aside-for.";

  /** Those of the rows set aside whose id another row has. */
  public static final String ROWS_REPEATED = "build.rows-repeated";

  public static final String TRAINING_ROWS = "build.training-rows";

  /** The encoder's mean squared error a row. */
  public static final String QUANTIZATION_ERROR = "build.quantization-error";

  /** The size of a random row's cluster over the mean size: 1 where all are equal. */
  public static final String IMBALANCE = "build.imbalance";

  /** Before a device's or a kernel tier's name: the rows that it encoded. */
  public static final String ROWS_ENCODED_BY = "build.rows-encoded-by.";

  /** The phases in order, with their seconds: {@code sample=1.25,train=3.5}. */
  public static final String PHASE_SECONDS = "build.phase-seconds";

  public static final String SEED = "build.seed";
  public static final String RELEASE = "build.release";
  public static final String SPARK_VERSION = "build.spark-version";

  private BuildProperties() {}

  /** The width that a float attribute had in the build's input; 0 if it was not recorded. */
  public static int floatBits(Manifest manifest, int attribute) {
    return switch (manifest.properties().getOrDefault(FLOAT_BITS + attribute, "")) {
      case "16" -> 16;
      case "32" -> 32;
      case "64" -> 64;
      default -> 0;
    };
  }

  /** The counts under the keys that start with {@code prefix}, by the rest of the key. */
  public static Map<String, Long> counts(Manifest manifest, String prefix) {
    Map<String, Long> counts = new TreeMap<>();
    manifest.properties().entrySet().stream()
        .filter(entry -> entry.getKey().startsWith(prefix))
        .forEach(
            entry ->
                counts.put(
                    entry.getKey().substring(prefix.length()), Long.valueOf(entry.getValue())));
    return counts;
  }

  public static Map<String, Duration> phaseTimes(Manifest manifest) {
    Map<String, Duration> times = new LinkedHashMap<>();
    String phases = manifest.properties().getOrDefault(PHASE_SECONDS, "");
    for (String phase : phases.split(",", -1)) {
      String[] parts = phase.split("=", 2);
      if (parts.length == 2) {
        times.put(parts[0], Duration.ofMillis(Math.round(Double.parseDouble(parts[1]) * 1e3)));
      }
    }
    return times;
  }
}
