package io.shardwright.s3;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The part of S3 that readers use, on loopback, over a folder whose subfolders are the buckets. It
 * adds delay and faults, counts what it serves, and checks no signature. It needs only the JDK:
 *
 * <pre>
 * java LoopbackS3.java ROOT [DELAY_MILLIS]     prints its endpoint, and serves until it is stopped
 * GET /?counts&amp;delay=MILLIS&amp;quiet=MILLIS   sets those, and gives the {@link Counts} until now
 * </pre>
 */
public final class LoopbackS3 implements AutoCloseable {
  /** What can go wrong with a request. */
  public enum Fault {
    NONE,
    SLOW_DOWN,
    INTERNAL_ERROR,
    DENIED,
    SILENCE,
    CUT_REPLY,
    FLIPPED_BIT,
    WRONG_RANGE
  }

  /**
   * What was served.
   *
   * @param roundTrips the longest chain of requests of which each began after the last had ended
   */
  public record Counts(int requests, long bytes, int roundTrips) {}

  private static final DateTimeFormatter HTTP_DATE =
      DateTimeFormatter.ofPattern("EEE, dd MMM yyyy HH:mm:ss 'GMT'", Locale.ROOT)
          .withZone(ZoneOffset.UTC);

  private final Path root;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private volatile Function<String, Fault> faults = path -> Fault.NONE;
  private volatile int delayMillis;
  private volatile int keysAPage = 1000;
  private volatile int quietMillis;
  private long lastArrival;
  private int requests;
  private long bytes;
  private int roundTrips;

  public LoopbackS3(Path root) throws IOException {
    // Or small replies wait 40 ms for an acknowledgement, and idle connections are cut.
    System.setProperty("sun.net.httpserver.nodelay", "true");
    System.setProperty("sun.net.httpserver.maxIdleConnections", "2000");
    this.root = root.toAbsolutePath().normalize();
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 2000);
    server.setExecutor(threads);
    server.createContext("/", this::serve);
    server.start();
  }

  public static void main(String[] args) throws IOException {
    LoopbackS3 s3 = new LoopbackS3(Path.of(args[0]));
    s3.delay(args.length > 1 ? Integer.parseInt(args[1]) : 0);
    System.out.println(s3.endpoint());
  }

  public URI endpoint() {
    return URI.create("http://127.0.0.1:" + server.getAddress().getPort());
  }

  public void delay(int millis) {
    delayMillis = millis;
  }

  /**
   * Holds every reply until no request has come for so long. A busy machine sends a step's requests
   * slowly, and they would otherwise count as several round trips.
   */
  public void awaitQuiet(int millis) {
    quietMillis = millis;
  }

  /** Asks a function, with each request's path, what goes wrong. */
  public void faults(Function<String, Fault> byPath) {
    faults = byPath;
  }

  public void keysAPage(int keys) {
    keysAPage = keys;
  }

  /** The counts since the last call. */
  public synchronized Counts takeCounts() {
    Counts counts = new Counts(requests, bytes, roundTrips);
    requests = 0;
    bytes = 0;
    roundTrips = 0;
    return counts;
  }

  private void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      Map<String, String> query = query(exchange.getRequestURI().getRawQuery());
      if (query.containsKey("counts")) {
        delay(Integer.parseInt(query.getOrDefault("delay", "0")));
        awaitQuiet(Integer.parseInt(query.getOrDefault("quiet", "0")));
        Counts counts = takeCounts();
        String text = counts.requests + " " + counts.bytes + " " + counts.roundTrips;
        send(exchange, 200, text.getBytes(UTF_8));
        return;
      }
      String path = exchange.getRequestURI().getPath();
      Fault fault = faults.apply(path);
      int place = begin();
      Thread.sleep(fault == Fault.SILENCE ? 60_000 : delayMillis);
      end(place);
      Path file = root.resolve(path.substring(1)).normalize();
      if (!exchange.getRequestMethod().matches("GET|HEAD")) {
        refuse(exchange, 501, "NotImplemented");
      } else if (fault == Fault.SLOW_DOWN) {
        refuse(exchange, 503, "SlowDown");
      } else if (fault == Fault.INTERNAL_ERROR) {
        refuse(exchange, 500, "InternalError");
      } else if (fault == Fault.DENIED || !file.startsWith(root)) {
        refuse(exchange, 403, "AccessDenied");
      } else if (query.containsKey("list-type")) {
        list(exchange, file, query);
      } else if (!Files.isRegularFile(file)) {
        refuse(exchange, 404, "NoSuchKey");
      } else {
        get(exchange, file, fault);
      }
    } catch (InterruptedException closing) {
      Thread.currentThread().interrupt();
    }
  }

  /** Gives a request its place in the longest chain that it can extend. */
  private synchronized int begin() {
    lastArrival = System.nanoTime();
    requests++;
    return roundTrips + 1;
  }

  private synchronized void end(int place) throws InterruptedException {
    while (System.nanoTime() - lastArrival < quietMillis * 1_000_000L) {
      wait(quietMillis / 4 + 1);
    }
    roundTrips = Math.max(roundTrips, place);
  }

  private void get(HttpExchange exchange, Path file, Fault fault) throws IOException {
    long length = Files.size(file);
    exchange.getResponseHeaders().set("ETag", "\"" + length + "\"");
    exchange
        .getResponseHeaders()
        .set("Last-Modified", HTTP_DATE.format(Files.getLastModifiedTime(file).toInstant()));
    if (exchange.getRequestMethod().equals("HEAD")) {
      exchange.getResponseHeaders().set("Content-Length", Long.toString(length));
      exchange.sendResponseHeaders(200, -1);
      return;
    }
    String range = exchange.getRequestHeaders().getFirst("Range");
    long first = 0;
    long last = length - 1;
    if (range != null) {
      String[] ends = range.substring("bytes=".length()).split("-", -1);
      if (ends[0].isEmpty()) {
        first = Math.max(0, length - Long.parseLong(ends[1]));
      } else {
        first = Long.parseLong(ends[0]);
        last = ends[1].isEmpty() ? last : Math.min(last, Long.parseLong(ends[1]));
      }
      if (first > last) {
        refuse(exchange, 416, "InvalidRange");
        return;
      }
      exchange
          .getResponseHeaders()
          .set("Content-Range", "bytes " + first + "-" + last + "/" + length);
    }
    byte[] body = new byte[Math.toIntExact(last - first + 1)];
    try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
      in.seek(fault == Fault.WRONG_RANGE ? Math.max(0, first - 64) : first);
      in.readFully(body);
    }
    if (fault == Fault.FLIPPED_BIT) {
      body[body.length / 2] ^= 0x40;
    }
    synchronized (this) {
      bytes += body.length;
    }
    exchange.sendResponseHeaders(range == null ? 200 : 206, body.length);
    exchange
        .getResponseBody()
        .write(body, 0, fault == Fault.CUT_REPLY ? body.length / 2 : body.length);
    if (fault == Fault.CUT_REPLY) {
      exchange.getResponseBody().flush();
      throw new IOException("the server drops the connection of a handler that fails");
    }
  }

  private void list(HttpExchange exchange, Path bucket, Map<String, String> query)
      throws IOException {
    if (!Files.isDirectory(bucket)) {
      refuse(exchange, 404, "NoSuchBucket");
      return;
    }
    String prefix = query.getOrDefault("prefix", "");
    String after = query.getOrDefault("continuation-token", query.getOrDefault("start-after", ""));
    TreeSet<String> keys = new TreeSet<>();
    try (Stream<Path> files = Files.walk(bucket)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String key = bucket.relativize(file).toString();
        if (key.startsWith(prefix)) {
          int slash = query.containsKey("delimiter") ? key.indexOf('/', prefix.length()) : -1;
          keys.add(slash < 0 ? key : key.substring(0, slash + 1));
        }
      }
    }
    List<String> rest = new ArrayList<>(keys.tailSet(after, false));
    List<String> page = rest.subList(0, Math.min(rest.size(), keysAPage));
    StringBuilder xml = new StringBuilder(element("IsTruncated", page.size() < rest.size()));
    if (page.size() < rest.size()) {
      xml.append(element("NextContinuationToken", page.get(page.size() - 1)));
    }
    for (String key : page) {
      Path file = bucket.resolve(key);
      if (key.endsWith("/")) {
        xml.append("<CommonPrefixes>").append(element("Prefix", key)).append("</CommonPrefixes>");
      } else {
        Object time = Files.getLastModifiedTime(file).toInstant().truncatedTo(ChronoUnit.MILLIS);
        xml.append("<Contents>").append(element("Key", key)).append(element("LastModified", time));
        xml.append(element("ETag", "\"" + Files.size(file) + "\""));
        xml.append(element("Size", Files.size(file))).append("</Contents>");
      }
    }
    send(exchange, 200, ("<ListBucketResult>" + xml + "</ListBucketResult>").getBytes(UTF_8));
  }

  private static void refuse(HttpExchange exchange, int status, String code) throws IOException {
    send(exchange, status, ("<Error>" + element("Code", code) + "</Error>").getBytes(UTF_8));
  }

  private static void send(HttpExchange exchange, int status, byte[] body) throws IOException {
    boolean isHead = exchange.getRequestMethod().equals("HEAD");
    exchange.sendResponseHeaders(status, isHead ? -1 : body.length);
    if (!isHead) {
      exchange.getResponseBody().write(body);
    }
  }

  private static String element(String name, Object value) {
    String text = value.toString().replace("&", "&amp;").replace("<", "&lt;");
    return "<" + name + ">" + text + "</" + name + ">";
  }

  private static Map<String, String> query(String raw) {
    Map<String, String> values = new HashMap<>();
    for (String pair : raw == null ? new String[0] : raw.split("&", -1)) {
      String[] parts = pair.split("=", 2);
      values.put(parts[0], parts.length == 1 ? "" : URLDecoder.decode(parts[1], UTF_8));
    }
    return values;
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
