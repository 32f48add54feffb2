package io.shardwright.spark;

import static io.shardwright.spark.Commands.submit;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.row_number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.shardwright.console.internal.Program;
import io.shardwright.format.BadInputException;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.UpdateResult;
import io.shardwright.spark.internal.command.Submit;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.expressions.Window;
import org.apache.spark.sql.expressions.WindowSpec;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What extends and deletes do with rows that they can't take as they come. */
class ChangedRowsTest {
  @TempDir Path root;
  private String index;

  @BeforeEach
  void buildSixRows() {
    index = root.resolve("index").toString();
    Shardwright.build(
            sql(
                "select concat('u', id) as url, array(id + 1.0f, 1.0f, 2.0f) as vector from range(6)"))
        .idColumn("url")
        .writeTo(index);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "null",
        "cast(null as array<float>)",
        "cast(null as string)",
        "array(0.0f, 0.0f, 0.0f)",
        "array(float('nan'), 1.0f, 1.0f)",
        "array(1.0f)"
      })
  void aBatchWhoseOnlyRowIsSetAsideCommitsItsDeletes(String vector) {
    UpdateResult result =
        Shardwright.extend(sql("select 'u1' as url, " + vector + " as vector"))
            .deletes(sql("select 'u2'"))
            .option("bad-rows", "skip")
            .writeTo(index);
    assertThat(
            List.of(
                result.rowsAdded(),
                result.rowsDeleted(),
                result.rowsSetAside(),
                result.rowsStale()))
        .containsExactly(0L, 1L, 1L, 1L);
    assertThat(ids()).containsExactlyInAnyOrder("u0", "u1", "u3", "u4", "u5");
  }

  @Test
  void aWholeBatchOfAnotherDimensionIsNotSetAside() {
    ExtendAction other =
        Shardwright.extend(
            sql("select concat('u', id) as url, array(1.0f) as vector from range(30)"));
    assertThatThrownBy(() -> other.option("bad-rows", "skip").writeTo(index))
        .hasMessageContaining("dimension is 3");
  }

  @Test
  void rowsUpdatedToANullVectorAreCountedOrRemoved() {
    ExtendAction update =
        Shardwright.extend(
                sql(
                    "select * from values ('u0', null), ('u1', null), ('u2', null), ('u2', array(1.0f, 5.0f, 5.0f)), ('u3', null), ('new', null) as t(url, vector)"))
            .deletes(sql("select 'u3'"));
    assertThat(Commands.warnings(() -> assertThat(update.writeTo(index).rowsStale()).isEqualTo(2)))
        .contains("2 rows keep", "\"u0\"", "\"u1\"", "--stale-rows delete");
    assertThat(ids()).containsExactlyInAnyOrder("u0", "u1", "u2", "u4", "u5");
    UpdateResult removed = update.option("stale-rows", "delete").writeTo(index);
    assertThat(List.of(removed.rowsStale(), removed.rowsDeleted())).containsExactly(0L, 2L);
    assertThat(ids()).containsExactlyInAnyOrder("u2", "u4", "u5");
  }

  @Test
  void aChangeFeedIsRefusedAsRowsAndAsIdsUnlessItHoldsOnlyDeletes() {
    Dataset<Row> feed =
        sql(
            "select url, array(1.0f, 1.0f, 1.0f) as vector, _change_type from values ('u0', 'delete'), ('u1', 'update_preimage'), ('u1', 'update_postimage') as t(url, _change_type)");
    Dataset<Row> deletes = feed.where("_change_type = 'delete'");
    List<ThrowingCallable> jobs =
        List.of(
            () -> Shardwright.extend(feed).writeTo(index),
            () -> Shardwright.extend(feed).option("duplicate-ids", "keep-one").writeTo(index),
            () ->
                deletes
                    .write()
                    .format("shardwright")
                    .option("id-column", "url")
                    .mode("overwrite")
                    .save(index),
            () -> Shardwright.build(deletes).idColumn("url").overwrite().writeTo(index),
            () -> Shardwright.delete(feed).from(index));
    jobs.forEach(
        job ->
            assertThatThrownBy(job)
                .isInstanceOf(BadInputException.class)
                .hasMessageContaining("change feed"));
    assertThat(ids()).hasSize(6);
    assertThat(Shardwright.delete(deletes).from(index).rowsDeleted()).isEqualTo(1);
  }

  /** The recipe of docs/pipelines.md. */
  @Test
  void aFeedReducedToEachIdsLastChangeLeavesTheTablesRows() {
    Dataset<Row> feed =
        sql(
            "select *, array(1.0f, 1.0f, 1.0f) as vector from values ('u0', 'update_preimage', 1), ('u0', 'update_postimage', 1), ('u0', 'delete', 2), ('u1', 'delete', 2), ('u1', 'insert', 2), ('new', 'insert', 1) as t(url, _change_type, _commit_version)");
    WindowSpec newest =
        Window.partitionBy("url")
            .orderBy(col("_commit_version").desc(), col("_change_type").desc());
    Dataset<Row> last =
        feed.where("_change_type != 'update_preimage'")
            .withColumn("n", row_number().over(newest))
            .where("n = 1");
    Shardwright.extend(last.where("_change_type != 'delete'").drop("_change_type"))
        .deletes(last.where("_change_type = 'delete'"))
        .writeTo(index);
    assertThat(ids()).containsExactlyInAnyOrder("new", "u1", "u2", "u3", "u4", "u5");
  }

  @Test
  void updatesReadTheIdColumnOfTheBuildThoughThereIsOneCalledId() {
    Dataset<Row> row = sql("select 'other' as id, 'u1' as url, array(1.0f, 1.0f, 1.0f) as vector");
    assertThat(Shardwright.extend(row).writeTo(index).rowsReplaced()).isEqualTo(1);
    assertThat(Shardwright.delete(row).from(index).rowsDeleted()).isEqualTo(1);
  }

  @Test
  void deleteCountsEachIdThatItDidNotFindOnce() {
    Commands.Printed printed =
        submit(0, "delete", "--index", index, "u1", "u1", "x", "x", "y", "--json");
    assertThat(printed.err()).contains("2 ids to delete were not found: \"x\", \"y\"");
    JsonNode result = printed.json();
    assertThat(result.get("status").asText()).isEqualTo("committed");
    assertThat(result.get("rows_deleted").asInt()).isEqualTo(1);
    assertThat(result.get("ids_not_found_examples"))
        .map(JsonNode::asText)
        .containsExactly("x", "y");
    assertThat(result.get("warnings")).hasSize(1);
    JsonNode again = submit(0, "delete", "--index", index, "u1", "--json").json();
    assertThat(again.get("status").asText()).isEqualTo("unchanged");
    assertThat(again.get("ids_not_found").asInt()).isEqualTo(1);
    assertThat(
            IndexFolder.at(Path.of(index))
                .delete(List.of("u2", "u2", "u1", "x", "x"))
                .idsNotFound())
        .isEqualTo(2);
  }

  @Test
  void deleteWhereRemovesJustTheMatchingRowsOfEverySegment() {
    Dataset<Row> rows =
        sql(
            "select string(id) as id, array(id + 1.0, 1.0) as vector, if(id % 3 = 2, null, concat('t', id % 3)) as tenant, float(4 + id / 10) as rating from range(9)");
    Shardwright.build(rows.limit(5)).attributes("tenant", "rating").overwrite().writeTo(index);
    Shardwright.extend(rows.where("id >= 3")).writeTo(index);
    assertThat(submit(0, "delete", "--index", index, "--where", "tenant = 't0'").err())
        .contains("3 deleted");
    assertThat(
            Shardwright.deleteWhere(TestSpark.session(), "rating >= 4.7").from(index).rowsDeleted())
        .isEqualTo(2);
    assertThat(submit(2, "delete", "--index", index, "--where", "tennant = 't1'").err())
        .contains("tennant");
    assertThat(submit(2, "delete", "--index", index, "--where", "tenant = 't1'", "2").err())
        .contains("not both");
    assertThat(ids()).containsExactlyInAnyOrder("1", "2", "4", "5");
  }

  @Test
  void everyCommandOfSubmitTakesJsonAndPrintsItsErrorSo() {
    Program.commandLine(new Submit())
        .getSubcommands()
        .forEach(
            (name, command) -> {
              assertThat(command.getCommandSpec().findOption("--json")).as(name).isNotNull();
              assertThat(submit(2, name, "--json").json().at("/error/code").asText())
                  .isEqualTo("bad_usage");
            });
    assertThat(
            submit(2, "compact", "--index", root.resolve("none"), "--json")
                .json()
                .at("/error/code")
                .asText())
        .isEqualTo("index_not_found");
    assertThat(submit(0, "vacuum", index, "--json").json().get("files")).isEmpty();
    assertThat(submit(0, "rollback", index, "--version", 1, "--json").json().get("rows").asInt())
        .isEqualTo(6);
    assertThat(
            submit(0, "pull", index, "--output", root.resolve("copy"), "--json")
                .json()
                .get("version")
                .asInt())
        .isEqualTo(1);
  }

  private List<String> ids() {
    return TestSpark.session()
        .read()
        .format("shardwright")
        .load(index)
        .select("id")
        .collectAsList()
        .stream()
        .map(row -> row.getString(0))
        .toList();
  }

  private static Dataset<Row> sql(String query) {
    return TestSpark.session().sql(query);
  }
}
