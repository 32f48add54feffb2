package io.shardwright.cli.internal.server;

import static io.shardwright.cli.internal.server.TestServer.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardwright.cli.internal.Fixture;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexFileException;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

@Timeout(120)
class ServerLifeTest {
  private static final String BODY = "{\"id\": \"a\"}";

  @TempDir Path folder;

  @BeforeEach
  void build() {
    Fixture.line(folder, IdType.STRING, "a", "1");
  }

  private static Socket sendHead(TestServer server, String host) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.server.uri().getPort());
    String head =
        "POST /v1/search HTTP/1.1\r\nHost: %s\r\nConnection: close\r\nContent-Length: %s\r\n\r\n";
    socket.getOutputStream().write(head.formatted(host, BODY.length()).getBytes(UTF_8));
    return socket;
  }

  private static String finish(Socket socket) throws IOException {
    try (socket) {
      socket.getOutputStream().write(BODY.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void infoFollowsAFileThatIsPackedAgain(@TempDir Path packs) {
    Path pack = packs.resolve("index.pack");
    VectorIndex.pack(folder, pack);
    try (TestServer server = new TestServer(pack, null, TestServer.LIMITS)) {
      IndexFolder.at(folder).extend(List.of(VectorRow.of("b", server.index.reconstruct("a"))));
      VectorIndex.pack(folder, pack);
      server.index.reload();
      assertThat(json(server.get("/v1/info")).get("rows").asInt()).isEqualTo(3);
    }
  }

  @Test
  void aTokenGuardsAllThatShowsTheIndex() {
    try (TestServer server = new TestServer(folder, "secret", TestServer.LIMITS)) {
      for (String path : List.of("/v1/info", "/metrics")) {
        assertThat(server.get(path).headers().allValues("WWW-Authenticate"))
            .containsExactly("Bearer");
        assertThat(List.of("Bearer secre", "Basic secret", "Bearer secret", "bearer  secret"))
            .map(
                value ->
                    server.send(server.request(path).header("Authorization", value)).statusCode())
            .containsExactly(401, 401, 200, 200);
      }
      assertThat(server.post("/v1/search", BODY).statusCode()).isEqualTo(401);
      assertThat(server.post("/v1/search/batch", "{`ids`: []}").statusCode()).isEqualTo(401);
      assertThat(server.get("/health").statusCode()).isEqualTo(200);
    }
  }

  @Test
  void withoutATokenOnlyLoopbackNamesAreAnswered() throws IOException {
    try (TestServer server = new TestServer(folder, null, TestServer.LIMITS)) {
      assertThat(finish(sendHead(server, "other.example"))).startsWith("HTTP/1.1 403");
      assertThat(finish(sendHead(server, "localhost:9"))).startsWith("HTTP/1.1 200");
      assertThat(finish(sendHead(server, "[::1]"))).startsWith("HTTP/1.1 200");
      assertThat(finish(sendHead(server, "a b"))).startsWith("HTTP/1.1 400").contains("{\"error\"");
    }
  }

  @Test
  void metricsTellTheVersionsAgeSegmentsAndDeletedShare() {
    long before = System.currentTimeMillis();
    try (TestServer server = new TestServer(folder, null, TestServer.LIMITS)) {
      float[] row = server.index.reconstruct("a");
      IndexFolder.at(folder).extend(List.of(VectorRow.of("b", row), VectorRow.of("c", row)));
      IndexFolder.at(folder).delete(List.of("b"));
      server.index.reload();
      assertThat(server.post("/v1/search", BODY).statusCode()).isEqualTo(200);
      assertThat(List.of("index_segments", "index_deleted_ratio", "index_rows", "searches_total"))
          .map(server::metric)
          .containsExactly(2.0, 0.25, 3.0, 1.0);
      assertThat(server.metric("http_request_seconds_count{route=\"/v1/search\"}")).isOne();
      double sinceCheck = server.metric("reload_check_age_seconds");
      assertThat(server.metric("index_age_seconds"))
          .isBetween(sinceCheck, (System.currentTimeMillis() - before) / 1e3);
    }
  }

  @Test
  void aFileThatIsCutGives503UntilItIsWholeAgain(@TempDir Path packs) throws Exception {
    assumeTrue(VectorIndex.kernels().startsWith("native"));
    Path pack = packs.resolve("index.pack");
    VectorIndex.pack(folder, pack);
    byte[] whole = Files.readAllBytes(pack);
    try (TestServer server = new TestServer(pack, null, TestServer.LIMITS)) {
      String expected = server.post("/v1/search", BODY).body();
      Files.write(pack, new byte[0]);
      assertThat(server.post("/v1/search", BODY).body()).contains("cut short");
      assertThat(server.post("/v1/search", BODY).statusCode()).isEqualTo(503);
      assertThat(server.get("/health").statusCode()).isEqualTo(503);
      assertThat(server.get("/health").body()).contains("unreadable");
      Files.write(pack, whole);
      server.await("index_unreadable", 0);
      assertThat(server.post("/v1/search", BODY).body()).isEqualTo(expected);
    }
  }

  @Test
  void everyReplyComesWholeFromOneVersion() {
    try (TestServer server = new TestServer(folder, null, TestServer.LIMITS)) {
      AtomicBoolean isDone = new AtomicBoolean();
      CompletableFuture<Void> searches =
          CompletableFuture.runAsync(
              () -> {
                do {
                  JsonNode reply =
                      json(server.post("/v1/search/batch", "{`ids`: [`a`, `a`, `a`]}"));
                  assertThat(
                          reply
                              .get("results")
                              .valueStream()
                              .map(hits -> hits.at("/ids/1").asString()))
                      .containsOnly(reply.get("version").asString());
                } while (!isDone.get());
              });
      for (int version = 2; version <= 12; version++) {
        Fixture.line(folder, IdType.STRING, "a", Integer.toString(version));
        server.index.reload();
        assertThat(json(server.get("/v1/info")).get("version").asInt()).isEqualTo(version);
      }
      isDone.set(true);
      searches.join();
    }
  }

  @Test
  void aDamagedVersionShowsInHealthWhileTheOldOneServes() throws IOException {
    try (TestServer server = new TestServer(folder, null, TestServer.LIMITS)) {
      Files.writeString(folder.resolve(FileNames.manifest(2)), "damaged");
      assertThatThrownBy(server.index::reload).isInstanceOf(IndexFileException.class);
      assertThat(server.get("/health").body())
          .startsWith("{\"status\":\"stale\",\"version\":1,\"seconds_since_check\":");
      assertThat(server.get("/metrics").body()).contains("shardwright_index_stale 1.0");
      assertThat(server.post("/v1/search", BODY).statusCode()).isEqualTo(200);
    }
  }

  @Test
  void aPortThatIsTakenOrAnEmptyTokenStopsTheCommand() throws IOException {
    try (TestServer server = new TestServer(folder, null, TestServer.LIMITS)) {
      int port = server.server.uri().getPort();
      assertThat(Fixture.run("serve", folder, "--port", port).err())
          .contains("port " + port, "--port");
      Path token = Files.writeString(folder.resolve("token"), "\n");
      assertThat(Fixture.run("serve", folder, "--port", port, "--token-file", token).err())
          .contains("must hold one token");
    }
  }
}
