package io.shardwright.cli.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A server on a free loopback port, and a client for it. The test reloads the index itself. */
final class TestServer implements AutoCloseable {
  static final Limits LIMITS = new Limits(2, 16, 4000, 3, 5, 4, Duration.ZERO, 256 << 20);

  final VectorIndex index;
  final IndexServer server;
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final List<Throwable> failures = new CopyOnWriteArrayList<>();

  TestServer(Path folder, String token, Limits limits) {
    index = VectorIndex.open(folder);
    ServedIndex served = new ServedIndex(index);
    server =
        new IndexServer(
            served, new IndexServer.Access("127.0.0.1", 0, token), limits, failures::add);
  }

  HttpRequest.Builder request(String path) {
    return HttpRequest.newBuilder(server.uri().resolve(path)).timeout(Duration.ofSeconds(60));
  }

  HttpResponse<String> send(HttpRequest.Builder request) {
    return client.sendAsync(request.build(), BodyHandlers.ofString()).join();
  }

  HttpResponse<String> get(String path) {
    return send(request(path));
  }

  /** Backticks in the body stand for double quotes. */
  HttpResponse<String> post(String path, String body) {
    return send(request(path).POST(BodyPublishers.ofString(body.replace('`', '"'))));
  }

  /** The value of a metric, by its name after the prefix; NaN if it is absent. */
  double metric(String name) {
    String prefix = "shardwright_" + name + " ";
    return get("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(prefix))
        .mapToDouble(line -> Double.parseDouble(line.substring(prefix.length())))
        .findAny()
        .orElse(Double.NaN);
  }

  void await(String metric, double value) throws InterruptedException {
    while (metric(metric) != value) {
      Thread.sleep(5);
    }
  }

  /** Starts a POST on a connection of its own, and sends so much of the body. */
  Socket begin(String path, String headers, String body) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.uri().getPort());
    socket.getOutputStream().write(text(path, headers, body));
    return socket;
  }

  static byte[] text(String path, String headers, String body) {
    return ("POST "
            + path
            + " HTTP/1.1\r\nHost: localhost\r\n"
            + headers
            + "\r\n\r\n"
            + body.replace('`', '"'))
        .getBytes(UTF_8);
  }

  static JsonNode json(HttpResponse<String> response) {
    return JsonMapper.shared().readTree(response.body());
  }

  @Override
  public void close() {
    server.close();
    index.close();
    assertThat(failures).isEmpty();
  }
}
