package io.shardwright.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.loader.VectorIndex;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataSourceTest {
  private static final SparkSession SPARK = TestSpark.session();

  @TempDir Path folder;

  @Test
  void eachSaveModeDoesWhatItSays() {
    save(rows(0, 30, "old"), "append");
    Dataset<Row> first = load();
    assertThat(first.columns())
        .containsExactly("id", "list", "note", "list_", "day", "tags", "vector");
    assertThat(first.drop("list").collectAsList())
        .containsExactlyInAnyOrderElementsOf(rows(0, 30, "old").collectAsList());

    save(rows(20, 40, "new"), "append");
    assertThat(load().drop("list").collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            rows(0, 20, "old").union(rows(20, 40, "new")).collectAsList());
    assertThat(first.count()).as("a DataFrame keeps to its version").isEqualTo(30);

    save(rows(0, 5, "ignored"), "ignore");
    assertThatThrownBy(() -> save(rows(0, 5, "refused"), "error"))
        .hasMessageContaining("holds an index already");
    assertThatThrownBy(
            () ->
                writer(rows(0, 5, "refused"), "append")
                    .option("metric", "ip")
                    .save(folder.toString()))
        .hasMessageContaining("has the metric l2");

    save(rows(0, 5, "anew"), "overwrite");
    assertThat(load().select("note").collectAsList())
        .hasSize(5)
        .allMatch(row -> row.getString(0).equals("anew"));
    assertThat(
            SPARK.read().format("shardwright").option("version", 2).load(folder.toString()).count())
        .isEqualTo(40);
  }

  @ParameterizedTest
  @CsvSource({"UINT64, 18446744073709551615", "UUID, 01234567-89ab-cdef-fedc-ba9876543210"})
  void idsForWhichSparkHasNoTypeCanBeReadAndAppendedAgain(IdType type, String id) {
    RowBatch rows = new RowBatch(2, 1);
    rows.add(Objects.requireNonNull(Ids.parse(type, id)), new float[] {1, 2}, new byte[0]);
    LocalBuild.build(
        new LocalStorage(folder),
        CodecSettings.of(Metric.L2, 2),
        1,
        1,
        type,
        AttributeSchema.EMPTY,
        rows,
        1);
    load().write().format("shardwright").mode("append").save(folder.toString());

    try (VectorIndex index = VectorIndex.open(folder)) {
      assertThat(index.version()).isEqualTo(2);
      float[] decoded = index.reconstruct(id);
      assertThat(load().collectAsList())
          .singleElement()
          .matches(
              row ->
                  row.get(0).toString().equals(id)
                      && row.getList(2).equals(List.of(decoded[0], decoded[1])));
    }
  }

  @Test
  void mistakesAreRefusedBeforeAnyWork() {
    assertThatThrownBy(this::load).isInstanceOf(IndexNotFoundException.class);
    assertThatThrownBy(
            () -> writer(rows(0, 5, ""), "append").option("metrik", "ip").save(folder.toString()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("no option \"metrik\"");
    assertThatThrownBy(
            () -> writer(rows(0, 5, ""), "append").partitionBy("note").save(folder.toString()))
        .hasMessageContaining("can't be partitioned");
    assertThat(folder).isEmptyDirectory();
  }

  private static Dataset<Row> rows(int from, int to, String note) {
    return SPARK
        .range(from, to, 1, 1)
        .selectExpr(
            "id",
            "'" + note + "' as note",
            "if(id % 2 = 0, null, id / 4) as list",
            "date_add(date'1969-12-25', int(id)) as day",
            "array('é', null, string(id)) as tags",
            "array(float(sin(id)), float(cos(id)), float(id)) as embedding");
  }

  private static DataFrameWriter<Row> writer(Dataset<Row> rows, String mode) {
    return rows.write()
        .format("shardwright")
        .mode(mode)
        .option("metric", "l2")
        .option("attributes", "note,list,day,tags");
  }

  private void save(Dataset<Row> rows, String mode) {
    writer(rows, mode).save(folder.toString());
  }

  private Dataset<Row> load() {
    return SPARK.read().format("shardwright").load(folder.toString());
  }
}
