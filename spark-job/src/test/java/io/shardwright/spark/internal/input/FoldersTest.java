package io.shardwright.spark.internal.input;

import static io.shardwright.spark.internal.input.Inputs.FIXTURES;
import static io.shardwright.spark.internal.input.Inputs.ids;
import static io.shardwright.spark.internal.input.Inputs.numbers;
import static io.shardwright.spark.internal.input.Inputs.open;
import static io.shardwright.spark.internal.input.Inputs.rows;
import static io.shardwright.spark.internal.input.Inputs.settings;
import static io.shardwright.spark.internal.input.Inputs.truth;
import static io.shardwright.spark.internal.input.Inputs.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Inputs.Read;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FoldersTest {
  @TempDir Path folder;

  @Test
  void aPipelinesFolderReadsAsOneCleanFile() {
    Embeddings input = open("folder/", "attributes", "lang");
    List<Read> rows = rows(input);
    assertThat(input.rowsIn()).isEqualTo(24);
    assertThat(vectors(rows)).isDeepEqualTo(truth("float32"));
    assertThat(ids(rows)).isEqualTo(numbers(0, 24));
    assertThat(rows.stream().map(row -> row.attributes().get(0)).distinct())
        .containsExactly("en", "pt/br", "zh");
    assertThat(input.notes()).singleElement().asString().contains("README.md");
  }

  @Test
  void overlappingInputsAndGlobsReadEachFileOnceInTheOrderGiven() {
    String last = FIXTURES.resolve("folder/lang=zh/c.parquet").toString();
    assertThat(ids(rows(open("folder/lang=*/*", "input", last))))
        .isEqualTo(Stream.concat(numbers(20, 24).stream(), numbers(0, 20).stream()).toList());
    assertThat(rows(open("folder/*=z?/*.parquet", "attributes", "lang")).get(0).attributes())
        .containsExactly("zh");
  }

  @Test
  void aFolderOnAnotherFileSystemIsReadWithTheSessionsSettings() {
    SparkSession spark = TestSpark.session().newSession();
    spark.conf().set("fs.viewfs.mounttable.input.link./far", FIXTURES.toUri().toString());
    Embeddings input =
        Embeddings.read(
            Session.of(spark), settings("input", "viewfs://input/far/folder"), Metric.L2);
    assertThat(vectors(rows(input))).isDeepEqualTo(truth("float32"));
  }

  @Test
  void rowIdsFollowFileOrderFromTheFirstGiven() {
    List<Read> rows = rows(open("folder", "row-ids", "true").withFirstRowId(100));
    assertThat(ids(rows)).isEqualTo(numbers(100, 124));
    assertThat(vectors(rows)).isDeepEqualTo(truth("float32"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "my rows/é 1.parquet",
        "[v1]/{a}.parquet",
        "100%25/a#b?.parquet",
        "12:30/at 12:30.parquet"
      })
  void anyCharacterMayBeInAPath(String name) throws IOException {
    Path file = copy("float32/list.parquet", name);
    assertThat(rows(open(file))).hasSize(24);
    assertThat(rows(open(file.getParent()))).hasSize(24);
  }

  @Test
  void aVectorFileIsSplitAcrossTasksAndNumbered() throws IOException {
    int count = 3001;
    int dim = 200;
    ByteBuffer bytes =
        ByteBuffer.allocate(8 + 4 * count * dim)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt(count)
            .putInt(dim);
    for (int i = 0; i < count * dim; i++) {
      bytes.putFloat(i);
    }
    Embeddings input = open(Files.write(folder.resolve("base.fbin"), bytes.array()));
    List<Read> rows = rows(input);
    assertThat(input.partitions()).isEqualTo(2);
    assertThat(ids(rows)).isEqualTo(numbers(0, count));
    assertThat(rows)
        .allMatch(row -> row.vector()[dim - 1] == (Integer.parseInt(row.id()) + 1) * dim - 1);
  }

  @Test
  void aCutEmptyOrForeignFileIsNamed() throws IOException {
    byte[] whole = Files.readAllBytes(copy("float32/list.parquet", "a.parquet"));
    Path other = folder.resolve("b");
    Files.write(other, Arrays.copyOf(whole, whole.length - 3));
    assertRefused(other + " is cut short");
    Files.write(other, new byte[0]);
    assertRefused(other + " is empty");
    Files.writeString(other, "id,embedding\n1,\"[1,2]\"\n");
    assertRefused(other + " is not a Parquet file");
    Files.delete(other);
    Files.createSymbolicLink(other, folder.resolve("gone"));
    assertRefused(other + " is a link to a file that does not exist");
  }

  @Test
  void filesThatDisagreeAreNamed() throws IOException {
    copy("float32/list.parquet", "a.parquet");
    Path other = copy("float32/struct.parquet", "b.parquet");
    assertThatThrownBy(() -> open(folder, "vector-column", "embedding"))
        .hasMessageContaining(other + " has no column \"embedding\"");
    assertRefused("several columns of vectors");
    assertRefused(
        other + " has the column \"embedding.values\", and " + folder.resolve("a.parquet"));
    Files.delete(other);
    copy("pages/none.parquet", "b.parquet");
    assertRefused("\"id\" (int64, but string in " + other + ")");
    copy("float32.npy", "c.npy");
    assertRefused("Name either Parquet or vector files");
  }

  @Test
  void anInputWithNothingInItIsRefused() {
    assertRefused("holds no Parquet or vector files");
    assertThatThrownBy(() -> open("absent")).hasMessageEndingWith("absent does not exist.");
    assertThatThrownBy(() -> open("*.absent")).hasMessageEndingWith("matches no file.");
    assertThatThrownBy(() -> open("folder/lang=en/b-no-rows.parquet"))
        .isInstanceOf(NoVectorsException.class)
        .hasMessageEndingWith("has no rows.");
  }

  @Test
  void idsAloneAreConvertedToTheIndexsType() {
    String file = FIXTURES.resolve("pages/none.parquet").toString();
    List<byte[]> ids = Inputs.idReader(IdType.INT64).read(settings("input", file)).collect();
    assertThat(ids).map(id -> Ids.toText(IdType.INT64, id)).isEqualTo(numbers(0, 90));
    assertThatThrownBy(() -> Inputs.idReader(IdType.UUID).read(settings("input", file)).count())
        .hasMessageContaining("row 0 has \"0\", which is no UUID");
  }

  private void assertRefused(String message) {
    assertThatThrownBy(() -> open(folder))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(message);
  }

  private Path copy(String fixture, String name) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.copy(FIXTURES.resolve(fixture), folder.resolve(name));
  }
}
