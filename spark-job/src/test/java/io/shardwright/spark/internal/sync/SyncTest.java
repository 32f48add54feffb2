package io.shardwright.spark.internal.sync;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Changes;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.jobs.internal.tune.KeptQueries;
import io.shardwright.loader.VectorIndex;
import io.shardwright.spark.Commands;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.SyncAction;
import io.shardwright.spark.SyncResult;
import io.shardwright.spark.TestVectors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF0;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SyncTest {
  /** What a task does when it first reads a row. Tasks run in this JVM. */
  private static final List<Runnable> MEANWHILE = Collections.synchronizedList(new ArrayList<>());

  private Path index;

  @BeforeEach
  void chooseAFolder(@TempDir Path folder) {
    index = folder.resolve("index");
  }

  private SyncResult sync(List<Doc> docs, Object... options) {
    return sync(Doc.frame(docs), options);
  }

  private SyncResult sync(Dataset<Row> rows, Object... options) {
    SyncAction action = Shardwright.sync(rows);
    for (int i = 0; i < options.length; i += 2) {
      action = action.option((String) options[i], options[i + 1]);
    }
    return action.writeTo(index.toString());
  }

  private List<Doc> build(int rows) {
    List<Doc> docs = Doc.range(0, rows);
    sync(docs, "attributes", "tag", "no-tune", true, "lists", 4);
    return docs;
  }

  private static List<Long> counts(SyncResult result) {
    return List.of(
        result.rowsNew(),
        result.rowsWithNewVector(),
        result.rowsWithNewAttributes(),
        result.rowsGone());
  }

  private List<Path> files() throws IOException {
    try (Stream<Path> files = Files.list(index)) {
      return files.sorted().toList();
    }
  }

  @Test
  void onlyWhatDiffersIsWrittenAndADryRunWritesNothing() throws IOException {
    List<Doc> docs = build(100);
    List<Path> before = files();
    Collections.reverse(docs);
    assertThat(sync(docs).committed()).isFalse();

    docs.set(0, new Doc(99, 2, "a"));
    docs.set(1, new Doc(98, 1, "b"));
    docs.set(2, new Doc(97, 0, "a"));
    docs.set(3, new Doc(500, 1, "a"));
    assertThat(counts(sync(docs, "dry-run", true))).containsExactly(1L, 1L, 1L, 2L);
    assertThat(files()).isEqualTo(before);

    Doc.frame(docs)
        .write()
        .format("shardwright")
        .mode("overwrite")
        .option("sync", true)
        .save(index.toString());
    Doc.assertIn(index, docs);
    assertThat(Doc.head(index).version()).isEqualTo(2);
    assertThat(Changes.of(Doc.head(index))).isEqualTo(new Changes(3, 2, 2, 1));
    assertThat(sync(docs).committed()).isFalse();
  }

  /** The build is not a sync's, so the first comparison is of codes, and must find them equal. */
  @Test
  void anAttributeIsAddedAndTheCodesStay() {
    List<Doc> docs = Doc.range(0, 300);
    Shardwright.build(Doc.frame(docs))
        .attributes("tag")
        .option("lists", 4)
        .option("delta", "int4")
        .option("no-tune", true)
        .writeTo(index.toString());
    assertThat(counts(sync(docs))).containsOnly(0L);
    try (VectorIndex before = VectorIndex.open(index)) {
      assertThat(counts(sync(docs, "attributes", "rank,tag"))).containsExactly(0L, 0L, 300L, 0L);
      Doc.verify(index);
      try (VectorIndex after = VectorIndex.open(index)) {
        for (long id = 0; id < docs.size(); id++) {
          assertThat(after.reconstruct(id)).isEqualTo(before.reconstruct(id));
          assertThat(Doc.attributes(after, id)).isEqualTo(Map.of("rank", -id, "tag", "a"));
        }
      }
    }
    assertThat(sync(docs).committed()).isFalse();
  }

  @Test
  void deletingMostRowsNeedsAFlagThatIsNotRemembered() {
    List<Doc> docs = build(100);
    List<Doc> withoutVectors = docs.stream().map(doc -> new Doc(doc.id(), 0, "a")).toList();
    assertThatThrownBy(() -> sync(withoutVectors))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("100 of the index's 100 rows", "null", "--allow-mass-delete");
    assertThat(Doc.head(index).version()).isEqualTo(1);

    assertThat(sync(docs.subList(0, 40), "allow-mass-delete", true).rows()).isEqualTo(40);
    assertThatThrownBy(() -> sync(List.<Doc>of()))
        .hasMessageContaining("40 of the index's 40 rows");
  }

  @Test
  void upkeepRunsWithinItsLimitsAndSaysWhy() {
    List<Doc> docs = build(100).subList(0, 60);
    assertThat(sync(docs, "dry-run", true).upkeep()).containsOnlyKeys("compact");
    assertThat(Commands.warnings(() -> sync(docs, "max-upkeep-size", "100")))
        .contains("A compact is due", "--max-upkeep-size");
    assertThat(sync(docs).upkeep()).as("the limit is remembered").isEmpty();

    SyncResult result = sync(docs, "reset", "max-upkeep-size", "keep", 1, "grace", "0");
    assertThat(result.upkeep()).containsOnlyKeys("compact", "vacuum");
    assertThat(result.upkeep().get("compact")).contains("40% of the stored rows are deleted");
    assertThat(IndexFolder.at(index).history()).hasSize(1);

    result = sync(docs, "lists", 2);
    assertThat(result.fullComparisonReason()).as("a compaction keeps the hashes valid").isEmpty();
    assertThat(result.upkeep().get("retrain")).contains("--lists");
    assertThat(sync(docs, "lists", 2).version()).isEqualTo(result.version());
    Doc.assertIn(index, docs);
  }

  @Test
  void aTuneThatIsDueUsesTheKeptQueries() throws IOException {
    float[][] vectors = TestVectors.clustered(6000, 8, 1);
    Path queries =
        TestVectors.write(index.resolveSibling("q.fbin"), TestVectors.clustered(50, 8, 2));
    sync(TestVectors.frame(Arrays.copyOf(vectors, 4000)), "tune-queries", queries);
    Files.delete(queries);
    assertThat(sync(TestVectors.frame(vectors)).upkeep().get("tune"))
        .contains("2,000 rows have changed");
    RecallCurve curve = RecallCurve.of(Doc.head(index)).orElseThrow();
    assertThat(curve.rows()).isEqualTo(6000);
    assertThat(curve.kind()).isEqualTo(RecallCurve.QueryKind.GIVEN);
    assertThat(KeptQueries.read(new LocalStorage(index), Doc.head(index), 8).orElseThrow())
        .hasDimensions(50, 8);
  }

  @Test
  void aSyncThatAnotherWriterOvertakesStartsOver() {
    List<Doc> docs = build(50);
    docs.set(0, new Doc(0, 2, "a"));
    MEANWHILE.add(() -> IndexFolder.at(index).delete(List.of(7L)));
    UDF0<Boolean> meddle =
        () -> {
          synchronized (MEANWHILE) {
            MEANWHILE.forEach(Runnable::run);
            MEANWHILE.clear();
          }
          return true;
        };
    Dataset<Row> rows =
        Doc.frame(docs)
            .where(functions.udf(meddle, DataTypes.BooleanType).asNondeterministic().apply());
    assertThat(counts(sync(rows))).containsExactly(1L, 1L, 0L, 0L);
    Doc.assertIn(index, docs);
  }

  @Test
  void rowsThatDifferAtEachReadingAreRefused() {
    List<Doc> docs = build(50);
    UDF0<String> clock = () -> Long.toString(System.nanoTime());
    Dataset<Row> rows =
        Doc.frame(docs)
            .repartition(2)
            .withColumn(
                "tag", functions.udf(clock, DataTypes.StringType).asNondeterministic().apply());
    assertThatThrownBy(() -> sync(rows)).hasMessageContainingAll("a second reading", "Cache");
    Doc.assertIn(index, docs);
  }
}
