package io.shardwright.cli.internal;

import io.shardwright.cli.internal.queries.TextFile;
import io.shardwright.cli.internal.server.IndexServer;
import io.shardwright.cli.internal.server.Limits;
import io.shardwright.cli.internal.server.ServedIndex;
import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "serve",
    description = "Serves an index over HTTP, and follows its new versions.",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright serve words.index",
      "  curl localhost:8080/v1/search -d '{\"id\": \"violin\", \"k\": 5}'",
      "  shardwright serve s3://bucket/words.index --cache /var/cache/words",
      "  shardwright serve words.index --host 0.0.0.0 --token-file token.txt"
    })
final class ServeCommand extends SettingsCommand {
  private static final String TOKEN_VARIABLE = "SHARDWRIGHT_TOKEN";

  private static final SettingGroup SERVER = new SettingGroup("Server");
  private static final Setting<String> HOST =
      SERVER.custom("host", "ADDRESS", "127.0.0.1", "The address to listen on.", String::strip);
  private static final Setting<Integer> PORT =
      SERVER.integer("port", 0, 65_535, 8080, "The port; 0 takes any that is free.");
  private static final Setting<String> TOKEN_FILE =
      SERVER.text(
          "token-file",
          "FILE",
          "Holds a bearer token that callers must send. Or set " + TOKEN_VARIABLE + ".");
  private static final Setting<Duration> RELOAD_EVERY =
      SERVER.time(
          "reload-every",
          "1s",
          "How often to look for a new version; 0 is never. On S3, every 10s unless given.");

  /** Each look at a bucket is two requests, which are billed. */
  private static final Duration REMOTE_RELOAD_EVERY = Duration.ofSeconds(10);

  private static final Setting<Double> OBSERVE_RECALL =
      SERVER.share(
          "observe-recall",
          null,
          "The share of a core, such as 0.01, for searching sampled queries again exhaustively.");
  private static final Setting<String> SAMPLE_QUERIES =
      SERVER.text(
          "sample-queries",
          "FILE",
          "An .fbin file in which to keep sampled queries, for --tune-queries.");

  private static final SettingGroup LIMITS = new SettingGroup("Limits");
  private static final Setting<Integer> THREADS =
      LIMITS.integer(
          "threads", 1, 4096, null, "The searches that run at once. By default, the cores.");
  private static final Setting<Integer> QUEUE =
      LIMITS.integer("max-queue", 0, 1_000_000, 256, "The searches that may wait; more get 503.");
  private static final Setting<Long> BODY_SIZE =
      LIMITS.size(
          "max-body-size",
          null,
          "The size of a request; at most 1GiB. By default, room for the largest batch in JSON, and at least 16MB.");
  private static final Setting<Integer> BATCH =
      LIMITS.integer("max-batch", 1, 1_000_000, 1000, "The queries in a request.");
  private static final Setting<Integer> K =
      LIMITS.integer("max-k", 1, 1_000_000, 1000, "The hits for a query.");
  private static final Setting<Integer> FILTER_TERMS =
      LIMITS.integer(
          "max-filter-terms",
          1,
          10_000_000,
          1024,
          "The tests in a \"where\"; it may hold 64 times as many values.");
  private static final Setting<Duration> TIMEOUT =
      LIMITS.time(
          "request-timeout",
          "5m",
          "The time for a request, after which it gets 504; 0 is no limit.");

  @Mixin private SearchedIndex folder;

  ServeCommand() {
    super(List.of(SERVER, LIMITS));
  }

  @Override
  protected void run() throws InterruptedException {
    Settings settings = settings();
    IndexServer.Access access =
        new IndexServer.Access(settings.get(HOST), settings.get(PORT), token(settings));
    if (access.token() == null && !access.isLoopback()) {
      err()
          .println(
              "Warning: whoever can reach this machine can search the index. See --token-file.");
    }
    configureLogs();
    try (VectorIndex index = folder.open(openOptions(settings))) {
      IndexServer server =
          new IndexServer(new ServedIndex(index), access, limits(settings, index.dim()), this::log);
      closeOnExit(server, index);
      err()
          .printf(
              "Serving version %s of %s, %s, at %s%n",
              index.version(), folder.location, Units.count(index.rows(), "row"), server.uri());
      server.join();
    }
  }

  /** The JVM waits for its hooks alone, and closing the index saves the sampled queries. */
  private static void closeOnExit(IndexServer server, VectorIndex index) {
    Runnable stop =
        () -> {
          server.close();
          index.close();
        };
    Runtime.getRuntime().addShutdownHook(new Thread(stop, "shutdown"));
  }

  private OpenOptions openOptions(Settings settings) {
    Duration interval =
        folder.isRemote() && !settings.isGiven(RELOAD_EVERY)
            ? REMOTE_RELOAD_EVERY
            : settings.get(RELOAD_EVERY);
    OpenOptions options = folder.openOptions();
    if (settings.isGiven(OBSERVE_RECALL)) {
      options = options.observeRecall(settings.get(OBSERVE_RECALL));
    }
    if (settings.isGiven(SAMPLE_QUERIES)) {
      try {
        options = options.sampleQueries(Path.of(settings.get(SAMPLE_QUERIES)));
      } catch (IllegalArgumentException e) {
        throw badUsage("--sample-queries: " + e.getMessage());
      }
    }
    return folder.version != null || interval.isZero() ? options : options.reloadEvery(interval);
  }

  private Limits limits(Settings settings, int dim) {
    long bodyBytes =
        settings.find(BODY_SIZE).orElse((long) Limits.defaultBodyBytes(settings.get(BATCH), dim));
    if (bodyBytes < 1 || bodyBytes > Limits.MAX_BODY_BYTES) {
      throw badUsage("--max-body-size must be from 1 byte to 1GiB.");
    }
    return new Limits(
        settings.find(THREADS).orElse(Runtime.getRuntime().availableProcessors()),
        settings.get(QUEUE),
        (int) bodyBytes,
        settings.get(BATCH),
        settings.get(K),
        settings.get(FILTER_TERMS),
        settings.get(TIMEOUT),
        Runtime.getRuntime().maxMemory());
  }

  /** No flag takes the token itself, as other users could read it in the list of processes. */
  private static @Nullable String token(Settings settings) {
    String source = settings.find(TOKEN_FILE).orElse(TOKEN_VARIABLE);
    String text;
    try {
      text =
          settings.isGiven(TOKEN_FILE)
              ? TextFile.decode(Files.readAllBytes(Path.of(source)))
              : System.getenv(TOKEN_VARIABLE);
    } catch (IOException e) {
      throw new BadInputException("--token-file " + source + " can't be read. Check the path.", e);
    }
    if (text != null && !text.strip().matches("[!-~]+")) {
      throw new BadInputException(
          source
              + " must hold one token, of ASCII with no spaces.\nTo make one: openssl rand -hex 32");
    }
    return text == null ? null : text.strip();
  }

  /** Jetty logs through SLF4J, and the loader through the JDK. */
  private void configureLogs() {
    if (verbose()) {
      System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "info");
    }
    System.getProperties()
        .putIfAbsent("java.util.logging.SimpleFormatter.format", "%1$tF %1$tT %5$s%n");
  }

  private void log(Throwable failure) {
    if (verbose()) {
      failure.printStackTrace(err());
    } else {
      err().println(failure instanceof ShardwrightException ? failure.getMessage() : failure);
    }
  }
}
