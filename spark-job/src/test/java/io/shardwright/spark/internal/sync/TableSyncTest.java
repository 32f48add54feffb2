package io.shardwright.spark.internal.sync;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.Commands;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Inputs;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Syncs with Delta tables. Iceberg needs a catalog, so a step of CI tests it. */
class TableSyncTest {
  @TempDir Path folder;

  private JsonNode sync(int exitCode, Path table, Object... flags) {
    Stream<Object> fixed =
        Stream.of("sync", "--json", "--index", folder.resolve("index"), "--input", table);
    return Commands.submit(exitCode, Stream.concat(fixed, Stream.of(flags)).toArray()).json();
  }

  private static String counts(JsonNode result) {
    return Stream.of(
            "compared_by", "rows_read", "rows_encoded", "rows_with_new_attributes", "rows_gone")
        .map(field -> result.get(field).asText())
        .collect(Collectors.joining(" "));
  }

  /** Delta's connector wrote the table, and read each version of it back: see make_delta.py. */
  @Test
  void everyVersionOfARealTableGivesTheRowsThatDeltaReads() {
    Path table = Inputs.FIXTURES.resolve("delta");
    Map<Integer, List<Doc>> versions = new TreeMap<>();
    Map<Doc, float[]> vectors = new HashMap<>();
    for (Row row :
        TestSpark.session()
            .read()
            .parquet(Inputs.FIXTURES.resolve("delta-rows.parquet").toString())
            .collectAsList()) {
      Doc doc = new Doc(row.getLong(1), row.getInt(0), row.getString(3));
      versions.computeIfAbsent(row.getInt(0), any -> new ArrayList<>()).add(doc);
      List<Float> values = row.getList(2);
      vectors.put(doc, new float[] {values.get(0), values.get(1), values.get(2)});
    }
    List<String> bases = new ArrayList<>();
    versions.forEach(
        (version, docs) -> {
          JsonNode result =
              sync(
                  0,
                  table,
                  "--read-option",
                  "versionAsOf=" + version,
                  "--attributes",
                  "tag",
                  "--no-tune");
          bases.add(result.get("compared_by").asText() + " " + result.get("status").asText());
          try (VectorIndex index = VectorIndex.open(folder.resolve("index"))) {
            assertThat(index.rows()).isEqualTo(docs.size());
            for (Doc doc : docs) {
              assertThat(index.reconstruct(doc.id())).isEqualTo(vectors.get(doc));
              assertThat(Doc.attributes(index, doc.id()).get("tag")).isEqualTo(doc.tag());
            }
          }
        });
    assertThat(bases)
        .containsExactly(
            "build committed",
            "changes committed", // DELETE
            "changes committed", // MERGE
            "changes committed", // RESTORE
            "changes unchanged", // INSERT OVERWRITE, of the same rows
            "hashes committed"); // RENAME COLUMN
  }

  /** The index was synced with version 2 once, and is never written anew. */
  @Test
  void theHashesOfAGoldenIndexStillHoldForATableThatWasMoved() throws IOException {
    Path moved = folder.resolve("a b%20c");
    FileUtils.copyDirectory(Inputs.FIXTURES.resolve("delta").toFile(), moved.toFile());
    IndexFolder.at(Inputs.FIXTURES.resolveSibling("golden/synced")).pullTo(folder.resolve("index"));
    JsonNode result = sync(0, moved, "--read-option", "versionAsOf=4");
    assertThat(counts(result)).isEqualTo("changes 40 5 2 4");
  }

  @Test
  void onlyChangedFilesAreReadUntilTheHistoryIsOfNoUse() throws IOException {
    DeltaLogWriter table = new DeltaLogWriter(folder.resolve("a table"));
    table.append(Doc.range(0, 100));
    table.append(Doc.range(100, 120));
    sync(0, table.root, "--attributes", "tag", "--no-tune");

    table.merge(doc -> doc.id() < 3, List.of(new Doc(0, 2, "a"), new Doc(1, 1, "b")), false);
    table.merge(doc -> doc.id() == 0, List.of(new Doc(0, 3, "a")), false);
    assertThat(counts(sync(0, table.root))).isEqualTo("changes 2 1 1 1");
    assertThat(counts(sync(0, table.root))).isEqualTo("changes 0 0 0 0");

    table.merge(doc -> doc.id() == 100, List.of(), true);
    table.vacuum();
    assertFullComparison(table, "VACUUM");

    table.append(Doc.range(200, 201));
    sync(0, table.root);
    table.forgetLastCommit();
    table.append(Doc.range(300, 301));
    assertFullComparison(table, "not the one that was synced");

    table.append(List.of(new Doc(50, 2, "c")));
    assertThat(sync(2, table.root).toString()).contains("repeated ids", "50");

    table.replace(Doc.range(1, 110));
    assertFullComparison(table, "replaced");
  }

  private void assertFullComparison(DeltaLogWriter table, String reason) {
    JsonNode result = sync(0, table.root);
    assertThat(result.get("compared_by").asText()).isEqualTo("hashes");
    assertThat(result.get("full_comparison_reason").asText()).contains(reason);
    Doc.assertIn(folder.resolve("index"), table.docs());
  }

  @Test
  void everyJobReadsATablesRootAndNumbersOnlyItsLiveRows() throws IOException {
    DeltaLogWriter table = new DeltaLogWriter(folder.resolve("table"));
    table.append(Doc.range(0, 30));
    table.merge(doc -> doc.id() % 3 == 0, List.of(), false);
    Path index = folder.resolve("index");
    Commands.submit(0, "build", "--input", table.root, "--row-ids", "--no-tune", "--output", index);
    try (VectorIndex opened = VectorIndex.open(index)) {
      assertThat(opened.rows()).isEqualTo(20);
      for (int row = 0; row < 20; row++) {
        assertThat(opened.reconstruct(row)).isEqualTo(table.docs().get(row).vector());
      }
    }
    Commands.submit(0, "delete", "--index", index, "--input", table.root);
    assertThat(Doc.head(index).liveRows()).isEqualTo(7);
  }
}
