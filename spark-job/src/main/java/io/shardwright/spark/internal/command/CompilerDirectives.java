package io.shardwright.spark.internal.command;

import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import javax.management.JMException;
import javax.management.JMRuntimeException;
import javax.management.ObjectName;
import org.slf4j.LoggerFactory;

/**
 * Limits HotSpot's C2 compiler to the code that handles rows. The rest of Spark runs too briefly to
 * repay compiling, which would take a quarter of a small machine's time. The directives are added
 * through JMX, because the JVM flag for them prints a line to standard output.
 */
public final class CompilerDirectives {
  private static final String RESOURCE = "/io/shardwright/spark/compiler-directives.json";

  private CompilerDirectives() {}

  /** Changes the whole JVM, so it is only for one that we started. */
  public static void install() {
    try (InputStream in = CompilerDirectives.class.getResourceAsStream(RESOURCE)) {
      Path file = Files.createTempFile("shardwright-", ".json");
      try {
        Files.write(file, Objects.requireNonNull(in).readAllBytes());
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                "compilerDirectivesAdd",
                new Object[] {new String[] {"\"" + file + "\""}},
                new String[] {String[].class.getName()});
      } finally {
        Files.delete(file);
      }
    } catch (IOException | JMException | JMRuntimeException e) {
      LoggerFactory.getLogger(CompilerDirectives.class).info("The JIT stays as it is.", e);
    }
  }
}
