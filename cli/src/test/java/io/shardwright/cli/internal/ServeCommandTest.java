package io.shardwright.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The server as a process, from its flags to SIGTERM. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ServeCommandTest {
  private final HttpClient client =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  @TempDir Path scratch;

  @Test
  void itObservesRecallAndKeepsTheSampledQueries() throws Exception {
    Path index = Fixture.line(scratch.resolve("index"), IdType.STRING, "a", "b", "c", "d");
    Path sample = scratch.resolve("live.fbin");
    Process server = serve(index, "--observe-recall=1", "--sample-queries=" + sample);
    try {
      URI address = addressOf(server);
      assertThat(metric(address, "observed_recall")).isNaN();
      for (int query = 0; metric(address, "recall_queries_total") < 4; query++) {
        String body = "{\"k\": 2, \"vector\": [" + query + ", 0.5, -2]}";
        assertThat(
                send(
                    HttpRequest.newBuilder(address.resolve("/v1/search"))
                        .POST(BodyPublishers.ofString(body))))
            .contains("\"ids\"");
      }
      assertThat(metric(address, "observed_recall")).isOne();
      assertThat(metric(address, "recall_neighbours_found_total")).isGreaterThanOrEqualTo(8);
      assertThat(sample).as("the first query is saved at once").exists();
      server.destroy();
      assertThat(server.waitFor(1, TimeUnit.MINUTES)).isTrue();
    } finally {
      server.destroyForcibly();
    }
    ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(sample)).order(ByteOrder.LITTLE_ENDIAN);
    int count = file.getInt();
    assertThat(count).isGreaterThanOrEqualTo(3);
    assertThat(file.getInt()).isEqualTo(3);
    assertThat(file.remaining()).isEqualTo(count * 3 * Float.BYTES);
    for (float last = -1; file.hasRemaining(); ) {
      float first = file.getFloat();
      assertThat(first).isGreaterThan(last);
      assertThat(List.of(file.getFloat(), file.getFloat())).containsExactly(0.5f, -2f);
      last = first;
    }
  }

  @Test
  void aSampleFileThatCantServeStopsTheCommand() throws IOException {
    Path index = Fixture.line(scratch.resolve("index"), IdType.STRING, "a", "b");
    Path other = Files.writeString(scratch.resolve("other.fbin"), "precious");
    assertThat(Fixture.run("serve", index, "--port=0", "--sample-queries", other).err())
        .contains("other.fbin is in the way");
    assertThat(other).hasContent("precious");
    assertThat(Fixture.run("serve", index, "--port=0", "--sample-queries", "q.txt").err())
        .contains("--sample-queries", ".fbin");
    assertThat(Fixture.run("serve", index, "--port=0", "--observe-recall", 5).err())
        .contains("--observe-recall must");
  }

  private static Process serve(Path index, String... flags) throws IOException {
    ProcessBuilder command =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx128m",
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName(),
            "serve",
            index.toString(),
            "--port=0");
    command.command().addAll(List.of(flags));
    command.environment().remove("SHARDWRIGHT_TOKEN");
    return command.redirectErrorStream(true).start();
  }

  private static URI addressOf(Process server) {
    BufferedReader output = server.inputReader(UTF_8);
    String line =
        output.lines().filter(each -> each.startsWith("Serving")).findFirst().orElseThrow();
    return URI.create(line.substring(line.lastIndexOf(' ') + 1));
  }

  private double metric(URI address, String name) throws Exception {
    String prefix = "shardwright_" + name + " ";
    return send(HttpRequest.newBuilder(address.resolve("/metrics")))
        .lines()
        .filter(line -> line.startsWith(prefix))
        .mapToDouble(line -> Double.parseDouble(line.substring(prefix.length())))
        .findAny()
        .orElseThrow();
  }

  private String send(HttpRequest.Builder request) throws Exception {
    return client.send(request.build(), BodyHandlers.ofString()).body();
  }
}
