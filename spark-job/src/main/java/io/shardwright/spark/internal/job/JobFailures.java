package io.shardwright.spark.internal.job;

import io.shardwright.console.internal.CodedException;
import io.shardwright.console.internal.ErrorCode;
import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.jobs.internal.Units;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.Comparator;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkException;
import org.jspecify.annotations.Nullable;

/** Turns what Spark throws into an error that names the cause and the way out. */
final class JobFailures {
  /** Spark's own exit code for an executor that ran out of heap is 52. */
  private static final Pattern OUT_OF_HEAP =
      Pattern.compile("OutOfMemoryError|(?i:exit(ed with)? (code|status):? 52\\b)|JVM OOM");

  /** What YARN and Kubernetes say of a container that passed its limit. */
  private static final Pattern OUT_OF_CONTAINER =
      Pattern.compile(
          "exceeding (physical |virtual )?memory limits|beyond (the ')?(?i:physical|virtual)'? memory limit|OOMKilled");

  /** A heap that was this full is taken as the reason why Spark stopped. */
  private static final double FULL_HEAP = 0.9;

  private JobFailures() {}

  /** If a task failed with one of our errors, that error is returned, not Spark's. */
  static RuntimeException explain(Throwable failure, SparkContext spark) {
    Optional<BadInputException> connector = Connectors.explain(failure);
    if (connector.isPresent()) {
      return connector.get();
    }
    ShardwrightException ours = null;
    Throwable root = failure;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (ours == null && cause instanceof ShardwrightException found) {
        ours = found;
      }
      root = cause;
    }
    if (ours != null && !(root instanceof OutOfMemoryError)) {
      return ours;
    }
    String memory =
        spark.isStopped() && wasHeapFull() && !(root instanceof OutOfMemoryError)
            ? "Spark stopped with its heap full. " + raiseDriverMemory()
            : lackOfMemory(failure, root, spark.getConf(), spark.isLocal());
    if (memory != null) {
      return new CodedException(ErrorCode.OUT_OF_MEMORY, memory, failure);
    }
    if (failure instanceof RuntimeException unchecked) {
      return unchecked;
    } else if (failure instanceof Error error) {
      throw error;
    }
    String reason = String.valueOf(root.getMessage()).lines().findFirst().orElse("");
    return new CodedException(
        ErrorCode.SPARK_FAILURE,
        "The Spark job failed: " + root.getClass().getSimpleName() + ": " + reason,
        failure);
  }

  /** Which memory ran out, and the flag that sets it; null if none did. */
  static @Nullable String lackOfMemory(
      Throwable failure, Throwable root, SparkConf conf, boolean isLocal) {
    // A lost executor leaves no exception, only Spark's words about it.
    String text = failure instanceof SparkException ? String.valueOf(failure.getMessage()) : "";
    if (root instanceof OutOfMemoryError || OUT_OF_HEAP.matcher(text).find()) {
      String what = root instanceof OutOfMemoryError ? root.getMessage() : "Java heap space";
      return isLocal || !text.contains("Lost task")
          ? "The job ran out of memory (%s). %s".formatted(what, raiseDriverMemory())
          : "An executor ran out of memory (%s). Its heap is %s.\nRaise --executor-memory, or lower --executor-cores; ./shardwright plan suggests a size."
              .formatted(what, conf.get("spark.executor.memory", "1g"));
    } else if (OUT_OF_CONTAINER.matcher(text).find()) {
      return "The cluster killed an executor that used more memory than its container has.\nRaise --conf spark.executor.memoryOverhead, which is the memory outside the heap.";
    } else if (text.contains("is bigger than spark.driver.maxResultSize")) {
      return "The tasks' results are larger than the driver takes.\nRaise --conf spark.driver.maxResultSize, and --driver-memory with it.";
    }
    return null;
  }

  private static String raiseDriverMemory() {
    return "The driver's heap is %s.\nRaise --driver-memory; ./shardwright plan suggests a size."
        .formatted(Units.bytes(Runtime.getRuntime().maxMemory()));
  }

  /** Spark stops when one of its own threads runs out of memory, and does not tell the job why. */
  private static boolean wasHeapFull() {
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == MemoryType.HEAP)
        .map(MemoryPoolMXBean::getPeakUsage)
        .filter(Objects::nonNull)
        .max(Comparator.comparingLong(MemoryUsage::getMax))
        .filter(oldest -> oldest.getMax() > 0 && oldest.getUsed() >= FULL_HEAP * oldest.getMax())
        .isPresent();
  }
}
