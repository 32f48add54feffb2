package io.shardwright.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.shardwright.console.internal.Program;
import io.shardwright.spark.internal.command.Submit;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.stream.Stream;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.apache.logging.log4j.core.config.LoggerConfig;

/** Runs {@code ./submit} in this JVM, and captures what Spark applications would log. */
public final class Commands {
  private Commands() {}

  /** What a command printed. */
  public record Printed(String out, String err) {
    public JsonNode json() {
      assertThat(out).hasLineCount(1);
      try {
        return new ObjectMapper().readTree(out);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  public static Printed submit(int exitCode, Object... arguments) {
    TestSpark.session();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int actual =
        Program.run(
            new Submit(),
            out,
            err,
            Stream.of(arguments).map(Object::toString).toArray(String[]::new));
    assertThat(actual).as(err.toString(UTF_8)).isEqualTo(exitCode);
    return new Printed(out.toString(UTF_8), err.toString(UTF_8));
  }

  /** The jobs' log while {@code work} runs, which the tests keep at warning level. */
  public static String warnings(Runnable work) {
    TestSpark.session();
    StringWriter text = new StringWriter();
    Appender appender = WriterAppender.newBuilder().setName("captured").setTarget(text).build();
    LoggerConfig log =
        LoggerContext.getContext(false).getConfiguration().getLoggerConfig("io.shardwright.spark");
    appender.start();
    log.addAppender(appender, Level.WARN, null);
    try {
      work.run();
    } finally {
      log.removeAppender(appender.getName());
    }
    return text.toString();
  }
}
