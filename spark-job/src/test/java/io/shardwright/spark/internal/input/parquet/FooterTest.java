package io.shardwright.spark.internal.input.parquet;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.spark.internal.input.Inputs;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.Split;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Util;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that are odd, damaged, or beyond this reader. */
class FooterTest {
  @TempDir Path folder;

  @Test
  void aTotalOfZeroRowsIsIgnoredAndAnyOtherWrongTotalRefused() throws IOException {
    try (SeekableSource file = SeekableSource.of(withFooter(footer -> footer.setNum_rows(0)))) {
      assertThat(Footer.read(file).groups()).map(RowGroup::getNum_rows).containsExactly(24L);
    }
    try (SeekableSource file = SeekableSource.of(withFooter(footer -> footer.setNum_rows(25)))) {
      assertThatThrownBy(() -> Footer.read(file)).hasMessageContaining("is damaged");
    }
  }

  /** 4 is the retired BIT_PACKED, and 40 is no encoding yet. */
  @ParameterizedTest
  @CsvSource({"4, values in the encoding BIT_PACKED", "40, an unknown encoding"})
  void anEncodingThatWeLackIsUnsupportedNotDamaged(int encoding, String feature)
      throws IOException {
    Path original = Inputs.FIXTURES.resolve("float32/no-dictionary.parquet");
    byte[] bytes = Files.readAllBytes(original);
    // Thrift's bytes for the first page's 24 values, and then for its encoding, PLAIN.
    int at = new String(bytes, ISO_8859_1).indexOf("\u001c\u00150\u0015\0") + 4;
    bytes[at] = (byte) (2 * encoding);
    Path path = Files.write(folder.resolve("new.parquet"), bytes);
    InputFile file =
        new InputFile(new org.apache.hadoop.fs.Path(path.toUri()), bytes.length, Map.of());
    Projection ids = Projection.ofIds(new Column(List.of("id"), ColumnKind.INTEGER, "int64"));
    try (ParquetCursor cursor =
        new ParquetCursor(FileOpener.LOCAL, new Split(file, 0, 24, 0), ids)) {
      assertThatThrownBy(() -> cursor.next(new RawRow(ids)))
          .hasMessageContaining("unsupported feature of Parquet: " + feature)
          .hasMessageNotContaining("damaged");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "attributes",
        "attributes-v2",
        "ids",
        "float32/axis-two",
        "float32/byte-stream-split",
        "float32/codec-lz4",
        "float32/codec-brotli"
      })
  void aFuzzedFileIsReadOrRefusedByName(String fixture) throws IOException {
    Path original = Inputs.FIXTURES.resolve(fixture + ".parquet");
    assertThat(ParquetFuzzer.read(original)).isTrue();
    Random random = new Random(1);
    int refused = 0;
    for (int run = 0; run < 100; run++) {
      byte[] bytes = Files.readAllBytes(original);
      for (int changes = 1 + random.nextInt(4); changes > 0; changes--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      }
      refused += ParquetFuzzer.read(Files.write(folder.resolve("fuzzed.parquet"), bytes)) ? 0 : 1;
    }
    assertThat(refused).isPositive();
  }

  private Path withFooter(Consumer<FileMetaData> change) throws IOException {
    byte[] bytes = Files.readAllBytes(Inputs.FIXTURES.resolve("float32/list.parquet"));
    int length = Buffers.getInt(bytes, bytes.length - 8);
    int start = bytes.length - 8 - length;
    FileMetaData footer = Util.readFileMetaData(new ByteArrayInputStream(bytes, start, length));
    change.accept(footer);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(bytes, 0, start);
    Util.writeFileMetaData(footer, out);
    Buffers.putInt(bytes, bytes.length - 8, out.size() - start);
    out.write(bytes, bytes.length - 8, 8);
    return Files.write(folder.resolve("changed.parquet"), out.toByteArray());
  }
}
