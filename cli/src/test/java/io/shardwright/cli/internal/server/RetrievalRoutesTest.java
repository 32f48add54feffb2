package io.shardwright.cli.internal.server;

import static io.shardwright.cli.internal.server.TestServer.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.cli.internal.Fixture;
import io.shardwright.format.IdType;
import io.shardwright.loader.internal.hits.PageCursor;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;

/** Groups, pages and stored values over HTTP. In the bodies a backtick stands for a quote. */
class RetrievalRoutesTest {
  private static TestServer server;

  @BeforeAll
  static void start(@TempDir Path folder) {
    Fixture.line(folder, IdType.INT64, "0", "1", "2", "3", "4", "5", "6");
    server = new TestServer(folder, null, TestServer.LIMITS);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          search | {`id`:2,`k`:1,`attributes`:[`day`,`n`],`with_vectors`:true} | `ids`:[2],`distances`:[0.0],`attributes`:[{`day`:`2026-01-03`,`n`:2}],`vectors`:[[2.0,0.0,0.0]]
          search | {`id`:0,`k`:2,`group_by`:`n`,`group_size`:2} | `groups`:[{`ids`:[0],`distances`:[0.0],`attributes`:[{`n`:0}]},{`ids`:[1],`distances`:[1.0],`attributes`:[{`n`:1}]}]
          search/batch | {`ids`:[6],`group_by`:`n`} | `results`:[{`groups`:[{`ids`:[6],`distances`:[0.0],`attributes`:[{`n`:6}]}]}]
          fetch | {`ids`:[3,9,0]} | `ids`:[3,0],`attributes`:[{`n`:3,`label`:`=row 3`,`day`:`2026-01-04`,`tags`:[`a`,`b3`]},{`n`:0,`label`:null,`day`:`2026-01-01`,`tags`:[`a`,`b0`]}]
          fetch | {`ids`:[3,1],`where`:`n < 2`,`with_attributes`:false,`with_vectors`:true,`string_ids`:true} | `ids`:[`1`],`vectors`:[[1.0,0.0,0.0]]
          """)
  void eachReplyHoldsWhatWasAskedFor(String route, String body, String fields) {
    assertThat(post(route, body).body())
        .isEqualTo(("{`version`:1," + fields + "}").replace('`', '"'));
  }

  @Test
  void pagesLeadThroughEveryRowOnce() {
    List<String> pages = new ArrayList<>();
    for (String page = "first"; page != null; ) {
      JsonNode reply = json(post("search", "{`id`:0,`k`:3,`page`:`" + page + "`}"));
      pages.add(reply.get("ids").toString());
      page = reply.get("next_page").isNull() ? null : reply.get("next_page").asString();
    }
    assertThat(pages).containsExactly("[0,1,2]", "[3,4,5]", "[6]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          search       | {`id`:0,`group_size`:2}                      | needs
          search       | {`id`:0,`k`:3,`group_by`:`n`,`group_size`:2} | must be at most 5
          search       | {`id`:0,`group_by`:`tags`}                   | holds lists
          search       | {`id`:0,`attributes`:[`m`]}                  | is not an attribute
          search       | {`id`:0,`page`:`2`}                          | cut short or changed
          search       | {`id`:0,`page`:`DEEP`}                       | at most 500 hits
          search/batch | {`ids`:[0],`page`:`NEXT`}                    | belongs to one query
          fetch        | {`with_vectors`:true}                        | ids
          fetch        | {`ids`:[1],`group_by`:`n`}                   | takes no field
          fetch        | {`ids`:[1,2,3,4,5,6]}                        | 5
          """)
  void faultyRequestsAreRefused(String route, String body, String message) {
    HttpResponse<String> reply =
        post(route, body.replace("DEEP", cursorAfter(501)).replace("NEXT", cursorAfter(1)));
    assertThat(reply.statusCode()).isEqualTo(400);
    assertThat(reply.body()).contains(message);
  }

  private static String cursorAfter(int hits) {
    return PageCursor.START.plus(LongStream.range(0, hits)).toString();
  }

  private static HttpResponse<String> post(String route, String body) {
    return server.post("/v1/" + route, body.replace('`', '"'));
  }
}
