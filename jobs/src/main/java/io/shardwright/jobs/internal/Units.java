package io.shardwright.jobs.internal;

import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** Writes quantities for people to read, the same in every locale. */
public final class Units {
  private static final String[] BYTE_UNITS = {"kB", "MB", "GB", "TB", "PB", "EB"};

  private Units() {}

  /** Returns a count such as {@code 1,234,567}. */
  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  /** Returns a count with its noun, such as {@code 1 row} or {@code 3,000 rows}. */
  public static String count(long count, String noun) {
    return count(count) + " " + noun + (count == 1 ? "" : "s");
  }

  /**
   * Returns a size in powers of 1,000, such as {@code 512 B}, {@code 1.50 MB} or {@code 20.0 GB}.
   */
  public static String bytes(long bytes) {
    if (bytes < 1000) {
      return bytes + " B";
    }
    double value = bytes / 1000.0;
    int unit = 0;
    for (; value >= 999.5; unit++) {
      value /= 1000;
    }
    return decimal(value, value < 9.995 ? 2 : value < 99.95 ? 1 : 0) + " " + BYTE_UNITS[unit];
  }

  /**
   * Returns a time such as {@code 40 ms}, {@code 12.3 s}, {@code 4 min 5 s} or {@code 2 h 7 min}.
   */
  public static String duration(Duration duration) {
    long millis = duration.toMillis();
    if (millis < 1000) {
      return millis + " ms";
    }
    if (millis < 59_950) {
      return decimal(millis / 1000.0, 1) + " s";
    }
    long seconds = (millis + 500) / 1000;
    if (seconds < 3600) {
      return seconds / 60 + " min " + seconds % 60 + " s";
    }
    return seconds / 3600 + " h " + seconds / 60 % 60 + " min";
  }

  /** Returns a total and its parts, such as {@code 3.0 s (read 1.0 s, write 2.0 s)}. */
  public static String phases(Map<String, Duration> phases) {
    return duration(phases.values().stream().reduce(Duration.ZERO, Duration::plus))
        + phases.entrySet().stream()
            .map(phase -> phase.getKey() + " " + duration(phase.getValue()))
            .collect(joining(", ", " (", ")"));
  }

  /** Returns a share of 1 as a percentage, such as {@code 29.4%}. */
  public static String percent(double share) {
    return decimal(share * 100, 1) + "%";
  }

  /** Returns a number with so many places after the point. */
  public static String decimal(double value, int places) {
    return String.format(Locale.ROOT, "%." + places + "f", value);
  }

  /** Such as "cpu: 1 row, gpu: 20 rows". */
  public static String rowsBy(Map<String, Long> rows) {
    return rows.entrySet().stream()
        .map(entry -> entry.getKey() + ": " + count(entry.getValue(), "row"))
        .collect(Collectors.joining(", "));
  }

  /** The phases as a manifest records them: {@code sample=1.250,train=3.500}. */
  public static String phaseSeconds(Map<String, Duration> phases) {
    return phases.entrySet().stream()
        .map(phase -> phase.getKey() + "=" + decimal(phase.getValue().toMillis() / 1e3, 3))
        .collect(joining(","));
  }
}
