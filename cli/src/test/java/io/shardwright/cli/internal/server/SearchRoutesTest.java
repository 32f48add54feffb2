package io.shardwright.cli.internal.server;

import static io.shardwright.cli.internal.server.TestServer.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture;
import io.shardwright.format.IdType;
import java.io.ByteArrayInputStream;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

class SearchRoutesTest {
  private static final String SEARCH = "/v1/search";
  private static final String BATCH = "/v1/search/batch";

  @TempDir static Path folder;
  private static TestServer server;

  @BeforeAll
  static void start() {
    Fixture.line(folder, IdType.UINT64, "0", "1", "2", "3", "4", "5", "18446744073709551615");
    server = new TestServer(folder, null, TestServer.LIMITS);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{`vector`: [2.25, 0, 0], `k`: 3}                       | [2,3,1]",
        "{`vector`: [0, 0, 0], `where`: null}                   | [0,1,2,3,4]",
        "{`id`: 18446744073709551615, `k`: 2}                   | [18446744073709551615,5]",
        "{`id`: `0`, `k`: 1, `string_ids`: true}                | [`0`]",
        "{`id`: 0, `max_distance`: 4.5}                         | [0,1,2]",
        "{`id`: 0, `max_distance`: 4.5, `k`: 2}                 | [0,1]",
        "{`id`: 0, `where`: `n between 2 and 4`, `deny`: [3]}   | [2,4]",
        "{`id`: 0, `allow`: [5, `1`, 99]}                       | [1,5]",
        "{`vector`: `AAAQQAAAAAAAAAAA`, `k`: 3}                 | [2,3,1]",
        "{`id`: 0, `allow`: []}                                 | []",
        "{`id`: 0, `k`: 2, `exhaustive`: true}                  | [0,1]",
        "{`id`: 0, `k`: 2, `probes`: 9, `refine`: 9, `recall`: 0.9} | [0,1]"
      })
  void eachKindOfSearchFindsItsRows(String body, String ids) {
    assertThat(server.post(SEARCH, body).body()).contains("\"ids\":" + ids.replace('`', '"'));
  }

  @Test
  void aBatchAnswersInOrderWithAttributes() {
    String body = "{`vectors`: [[0, 2, 0], [1, 0, 0]], `k`: 1, `with_attributes`: true}";
    assertThat(server.post(BATCH, body).body().replace('"', '`'))
        .isEqualTo(
            "{`version`:1,`results`:["
                + "{`ids`:[0],`distances`:[4.0],`attributes`:[{`n`:0,`label`:null,`day`:`2026-01-01`,`tags`:[`a`,`b0`]}]},"
                + "{`ids`:[1],`distances`:[0.0],`attributes`:[{`n`:1,`label`:`=row 1`,`day`:`2026-01-02`,`tags`:[`a`,`b1`]}]}]}");
    assertThat(json(server.post(BATCH, "{`ids`: [4, 2]}")).at("/results/1/ids/0").asInt())
        .isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "       | ''                                | 400 | must be a JSON object",
        "       | {`id`: 1                          | 400 | not JSON",
        "       | {`vector`: [1, 2                  | 400 | not JSON",
        "       | {`id`: 1} {}                      | 400 | nothing after it",
        "       | {`id`: 1, `id`: 2}                | 400 | Duplicate",
        "       | {}                                | 400 | either `vector` or `id`",
        "       | {`id`: 1, `vector`: [1, 2, 3]}    | 400 | either `vector` or `id`",
        "       | {`id`: 1, `limit`: 3}             | 400 | no field `limit`",
        "       | {`id`: 1.5}                       | 400 | a string or an integer",
        "       | {`id`: 1, `k`: 6}                 | 400 | `k` must be a whole number from 1 to 5",
        "       | {`id`: 1, `k`: `3`}               | 400 | `k` must be a number",
        "       | {`id`: 1, `refine`: 1e9}          | 400 | `refine` must",
        "       | {`id`: 1, `recall`: 95}           | 400 | `recall` must",
        "       | {`id`: 1, `where`: `colour = 1`}  | 400 | colour",
        "       | {`vector`: [1, 2, 3, 4]}          | 400 | have 3 values",
        "       | {`vector`: [1, null, 3]}          | 400 | only numbers",
        "       | {`vector`: [1, 2, 1e99]}          | 400 | Query 0",
        "       | {`vector`: `1, 2, 3`}             | 400 | an array of numbers, or base64",
        "       | {`vector`: `AAAQQA==`}            | 400 | hold 3 little-endian float32",
        "       | {`id`: 1, `timeout_ms`: 0}        | 400 | `timeout_ms` must",
        "       | {`id`: 77}                        | 404 | no row with the id `77`",
        "/batch | {`vectors`: [[1, 2, 3], [1]]}     | 400 | `vectors`[1] must have 3 values",
        "/batch | {`ids`: [1, 2, 3, 4]}             | 400 | at most 3 items",
        "/other | {}                                | 404 | No such route"
      })
  void aBadRequestGetsItsCause(String suffix, String body, int status, String cause) {
    assertRefused(server.post(suffix == null ? SEARCH : SEARCH + suffix, body), status, cause);
  }

  @Test
  void aFiltersTermsAndValuesAreBounded() {
    String four = "n = 1 or n between 2 and 3 or label = 'and or and'";
    assertThat(where(four).statusCode()).isEqualTo(200);
    assertRefused(where(four + " OR n = 9"), 400, "at most 4 terms");
    assertThat(where("n in (" + "1,".repeat(255) + "2)").statusCode()).isEqualTo(200);
    assertRefused(where("n in (" + "1,".repeat(256) + "2)"), 400, "256 values");
  }

  private static HttpResponse<String> where(String filter) {
    return server.post(SEARCH, "{`id`: 1, `where`: `" + filter + "`}");
  }

  @Test
  void binaryVectorsFindWhatJsonOnesDo() {
    String fields = "`k`: 2, `where`: `n > 0`, `deny`: [2, 5], `with_attributes`: true}";
    String url = "?k=2&where=n+%3E+0&deny=2&deny=5&with_attributes=true";
    assertThat(binary(SEARCH + url, floats(2.25f, 0, 1)).body())
        .contains("[3,1]")
        .isEqualTo(server.post(SEARCH, "{`vector`: [2.25, 0, 1], " + fields).body());
    assertThat(binary(BATCH + url, floats(2.25f, 0, 1, 4, 4, 4)).body())
        .isEqualTo(server.post(BATCH, "{`vectors`: [[2.25, 0, 1], [4, 4, 4]], " + fields).body());
    assertThat(binary(SEARCH, " {\"id\": 4} ".getBytes(UTF_8)).body()).contains("[4,");
  }

  @Test
  void aFaultyBinaryRequestGetsItsCause() {
    byte[] one = floats(1, 2, 3);
    assertRefused(binary(SEARCH, new byte[0]), 400, "one vector of 3");
    assertRefused(binary(SEARCH, new byte[24]), 400, "24 bytes");
    assertRefused(binary(BATCH, new byte[13]), 400, "12 bytes each");
    assertRefused(binary(BATCH, new byte[48]), 400, "at most 3 vectors");
    assertRefused(binary(BATCH, floats(1, 2, 3, 1, Float.NaN, 3)), 400, "Query 1");
    assertRefused(binary(SEARCH + "?k=many", one), 400, "`k` must be a number");
    assertRefused(binary(SEARCH + "?k", one), 400, "`k` must be a number");
    assertRefused(binary(SEARCH + "?k=1&k=2", one), 400, "more than once");
    assertRefused(binary(SEARCH + "?limit=1", one), 400, "no field `limit`");
    assertRefused(binary(SEARCH + "?id=1", one), 400, "either `vector` or `id`");
    assertRefused(binary(SEARCH + "?where=%ff", one), 400, "UTF-8");
  }

  private static byte[] floats(float... values) {
    ByteBuffer bytes = ByteBuffer.allocate(4 * values.length).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(values);
    return bytes.array();
  }

  private static HttpResponse<String> binary(String url, byte[] body) {
    return server.send(
        server
            .request(url)
            .header("Content-Type", "application/octet-stream")
            .POST(BodyPublishers.ofByteArray(body)));
  }

  @Test
  void aDeepFilterIsRefused() {
    String where = "(".repeat(1000) + "n = 1" + ")".repeat(1000);
    assertRefused(server.post(SEARCH, "{`id`: 1, `where`: `" + where + "`}"), 400, "levels deep");
  }

  @Test
  void aLargeBodyIsRefusedWhetherOrNotItsLengthIsDeclared() {
    byte[] body = new byte[3_000_000];
    var undeclared = BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body));
    assertRefused(server.send(server.request(SEARCH).POST(undeclared)), 413, "--max-body-size");
    assertRefused(
        server.send(server.request(SEARCH).POST(BodyPublishers.ofByteArray(body))),
        413,
        "4,000 bytes");
  }

  @Test
  void theWrongMethodIsToldTheRightOne() {
    HttpResponse<String> response = server.get(SEARCH);
    assertRefused(response, 405, "POST");
    assertThat(response.headers().allValues("Allow")).containsExactly("POST");
  }

  @Test
  void theDescriptionListsTheRoutesAndOnlyFieldsThatWork() {
    JsonNode description = json(server.get("/openapi.json"));
    assertThat(description.get("paths").propertyNames())
        .containsExactlyInAnyOrderElementsOf(
            server.server.routes().keySet().stream()
                .filter(path -> !path.startsWith("/page."))
                .toList());
    for (String path : description.get("paths").propertyNames()) {
      String method = server.server.routes().get(path).method().toLowerCase(Locale.ROOT);
      assertThat(description.get("paths").get(path).propertyNames()).containsExactly(method);
    }
    Map<String, String> samples =
        Map.of(
            "integer", "1", "number", "0.5", "boolean", "true", "string", "`n = 1`", "array",
            "[1]");
    JsonNode options = description.at("/components/schemas/Options/properties");
    assertThat(options).isNotEmpty();
    for (String name : options.propertyNames()) {
      String value =
          switch (name) {
            case "timeout_ms" -> "60000";
            case "attributes" -> "[`n`]";
            case "group_by" -> "`n`";
            case "group_size" -> "1, `group_by`: `n`";
            case "page" -> "`first`";
            default -> samples.get(options.get(name).get("type").asString());
          };
      assertThat(server.post(SEARCH, "{`id`: 1, `" + name + "`: " + value + "}").statusCode())
          .as(name)
          .isEqualTo(200);
    }
    assertThat(json(server.get("/v1/info")).propertyNames())
        .containsAll(description.at("/components/schemas/Info/properties").propertyNames());
  }

  private static void assertRefused(HttpResponse<String> response, int status, String cause) {
    assertThat(json(response).get("error").asString()).contains(cause.replace('`', '"'));
    assertThat(response.statusCode()).isEqualTo(status);
  }
}
