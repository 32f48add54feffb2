package io.shardwright.cli.internal.server;

import static io.shardwright.cli.internal.server.TestServer.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture;
import io.shardwright.format.IdType;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** One thread serves here, so any request that holds it holds the whole server. */
@Timeout(120)
class FairnessTest {
  private static final String SEARCH = "/v1/search";
  private static final String BATCH = "/v1/search/batch";
  private static final String CHEAP = "{`id`: 7, `allow`: [7]}";
  private static final int QUERIES = 8000;

  /** Seconds of work at the least, for a reply that is small enough to be sent whole. */
  private static final String LONG = batch(QUERIES, "`exhaustive`: true, `k`: 1");

  @TempDir static Path folder;

  @BeforeAll
  static void build() {
    Fixture.line(
        folder,
        IdType.INT64,
        IntStream.range(0, 60_000).mapToObj(Integer::toString).toArray(String[]::new));
  }

  private static String batch(int queries, String fields) {
    return "{" + fields + ", `vectors`: [" + "[0,0,0],".repeat(queries - 1) + "[5,0,0]]}";
  }

  private static TestServer serve(int queue, Duration timeout, long heapBytes) {
    return new TestServer(
        folder, null, new Limits(1, queue, 16_000_000, QUERIES, 1000, 1024, timeout, heapBytes));
  }

  private static TestServer serve(int queue) {
    return serve(queue, Duration.ZERO, 256 << 20);
  }

  private static Socket send(TestServer server, String body) throws IOException {
    return server.begin(BATCH, "Content-Length: " + body.length(), body);
  }

  private static String readAll(Socket socket) throws IOException {
    try (socket) {
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void cheapRequestsPassLongOnesWhichStopWhenTheirClientsLeave() throws Exception {
    try (TestServer server = serve(2)) {
      Socket first = send(server, LONG);
      Socket second = send(server, LONG);
      server.await("long_searches_in_flight", 2);
      assertThat(server.post(BATCH, LONG).statusCode()).as("the place of the cheap").isEqualTo(503);
      for (int i = 0; i < 5; i++) {
        // On a busy machine even a cheap request can outlast its slice, and then has no place.
        while (server.post(SEARCH, CHEAP).statusCode() != 200) {
          assertThat(server.metric("long_searches_in_flight")).isEqualTo(2);
        }
      }
      assertThat(server.metric("long_searches_in_flight")).isEqualTo(2);
      first.close();
      second.setSoLinger(true, 0);
      second.close();
      server.await("http_requests_total{route=\"" + BATCH + "\",status=\"499\"}", 2);
      server.await("request_memory_bytes", 0);
      assertThat(server.metric("searches_in_flight")).isZero();
      assertThat(server.metric("searches_total")).isLessThan(QUERIES);
    }
  }

  @Test
  void aFullQueueGets503UntilThereIsRoomAgain() throws Exception {
    try (TestServer server = serve(0)) {
      Socket busy = send(server, LONG);
      server.await("searches_in_flight", 1);
      HttpResponse<String> refused = server.post(SEARCH, CHEAP);
      assertThat(refused.statusCode()).isEqualTo(503);
      assertThat(refused.headers().firstValue("Retry-After")).isPresent();
      assertThat(server.get("/health").statusCode()).isEqualTo(200);
      busy.close();
      server.await("searches_in_flight", 0);
      assertThat(server.post(SEARCH, CHEAP).statusCode()).isEqualTo(200);
    }
  }

  @Test
  void theEarlierOfTheRequestsAndTheServersDeadlineEndsIt() {
    try (TestServer server = serve(2, Duration.ofMillis(300), 256 << 20)) {
      HttpResponse<String> own = server.post(BATCH, LONG.replace("{", "{`timeout_ms`: 50, "));
      assertThat(own.statusCode()).isEqualTo(504);
      assertThat(own.body()).contains("50 milliseconds");
      assertThat(server.post(BATCH, LONG.replace("{", "{`timeout_ms`: 900000, ")).body())
          .contains("300 milliseconds", "--request-timeout");
    }
  }

  @Test
  void aRequestThatIsSentAheadIsNotTakenForALeavingClient() throws Exception {
    try (TestServer server = serve(2)) {
      Socket socket = send(server, LONG.replace("{", "{`timeout_ms`: 500, "));
      while (!(server.metric("searches_total") > 0 || socket.getInputStream().available() > 0)) {
        Thread.sleep(5);
      }
      socket
          .getOutputStream()
          .write(
              TestServer.text(
                  SEARCH, "Connection: close\r\nContent-Length: " + CHEAP.length(), CHEAP));
      assertThat(readAll(socket)).containsSubsequence("HTTP/1.1 504", "HTTP/1.1 200", "[7]");
    }
  }

  @Test
  void bodiesThatHaveNotArrivedTakeNoPlaceAndOnlyTheMemoryOfTheirBytes() throws Exception {
    try (TestServer server = serve(0)) {
      List<Socket> idle = new ArrayList<>();
      for (int i = 0; i < 20; i++) {
        idle.add(server.begin(SEARCH, "Content-Length: 16000000", "{"));
        idle.add(
            server.begin(SEARCH, "Connection: close\r\nTransfer-Encoding: chunked", "1\r\n{\r\n"));
      }
      server.await("request_memory_bytes", 40);
      assertThat(server.metric("searches_in_flight")).isZero();
      assertThat(server.post(SEARCH, CHEAP).statusCode()).isEqualTo(200);
      idle.get(1).getOutputStream().write("7\r\n\"id\":9}\r\n0\r\n\r\n".getBytes(UTF_8));
      assertThat(readAll(idle.get(1))).startsWith("HTTP/1.1 200").contains("distances");
      for (Socket socket : idle) {
        socket.close();
      }
      server.await("request_memory_bytes", 0);
    }
  }

  @Test
  void largeRequestsShareAQuarterOfTheHeapAndLeaveRoomForSmallOnes() throws Exception {
    try (TestServer server = serve(8, Duration.ZERO, 8 << 20)) {
      String padded = CHEAP + " ".repeat(1 << 20);
      Socket holder = server.begin(SEARCH, "Content-Length: 4000000", " ".repeat(3 << 20));
      server.await("request_memory_bytes", 3 << 20);
      assertThat(server.post(SEARCH, padded).statusCode()).isEqualTo(503);
      assertThat(server.post(SEARCH, CHEAP).statusCode()).isEqualTo(200);
      holder.close();
      server.await("request_memory_bytes", 0);
      assertThat(server.post(SEARCH, padded).statusCode()).isEqualTo(200);
      HttpResponse<String> tooMany =
          server.post(SEARCH, "{`id`: 1, `deny`: [" + "1,".repeat(50_000) + "1]}");
      assertThat(tooMany.statusCode()).isEqualTo(413);
      assertThat(tooMany.body()).contains("larger heap");
    }
  }

  @Test
  void aLargeReplyIsStreamedWholeAndStillNamesAFaultyQuery() {
    try (TestServer server = serve(2, Duration.ZERO, 4 << 20)) {
      HttpResponse<String> large = server.post(BATCH, batch(200, "`k`: 1000"));
      assertThat(large.body().length()).isGreaterThan(2 << 20);
      JsonNode results = json(large).get("results");
      assertThat(results.size()).isEqualTo(200);
      JsonNode whole = json(server.post(BATCH, batch(2, "`k`: 1000"))).get("results");
      assertThat(whole.at("/0/ids").size()).isEqualTo(1000);
      assertThat(results.valueStream().limit(199)).containsOnly(whole.get(0));
      assertThat(results.get(199)).isEqualTo(whole.get(1));
      HttpResponse<String> faulty =
          server.post(BATCH, batch(200, "`k`: 1000").replace("[5,", "[1e99,"));
      assertThat(faulty.statusCode()).isEqualTo(400);
      assertThat(faulty.body()).contains("Query 199");
    }
  }

  @Test
  void aClientThatDoesNotReadHoldsNoThreadAndItsReplyIsCutAtTheDeadline() throws Exception {
    try (TestServer server = serve(2)) {
      Socket slow = send(server, batch(QUERIES, "`k`: 1000, `timeout_ms`: 3000"));
      assertThat(new String(slow.getInputStream().readNBytes(12), UTF_8)).isEqualTo("HTTP/1.1 200");
      while (server.metric("long_searches_in_flight") > 0) {
        assertThat(server.post(SEARCH, CHEAP).statusCode()).isEqualTo(200);
        assertThat(server.metric("request_memory_bytes")).isLessThan(1 << 20);
        Thread.sleep(100);
      }
      assertThat(readAll(slow)).contains("chunked").doesNotEndWith("\r\n0\r\n\r\n");
    }
  }

  @Test
  void theDefaultBodyHoldsTheLargestBatchInJson() {
    for (int dim : new int[] {3, 768, 4096}) {
      int vector = ("[" + "-1.2345678901234567e-05, ".repeat(dim) + "], ").length();
      assertThat(Limits.defaultBodyBytes(1000, dim))
          .isGreaterThan(1000 * vector)
          .isGreaterThanOrEqualTo(16_000_000);
    }
    assertThat(Limits.defaultBodyBytes(1_000_000, 4096)).isEqualTo(1 << 30);
  }
}
