package io.shardwright.spark.internal.input.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.input.Inputs;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.Split;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.job.Session;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.Util;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ParquetCursorTest {
  private static final int ROWS = 90;
  private static final List<String> EXPECTED =
      IntStream.range(0, ROWS).mapToObj(ParquetCursorTest::expected).toList();

  @TempDir Path folder;

  static List<Path> smallPages() {
    return Inputs.filesIn("pages");
  }

  @ParameterizedTest
  @MethodSource("smallPages")
  void aSplitMayStartAtAnyRow(Path file) {
    FileListing listing = listing(file);
    Projection projection = projection(listing);
    for (int first = 0; first < ROWS; first++) {
      int end = Math.min(ROWS, first + 45);
      assertThat(read(listing, projection, first, end)).isEqualTo(EXPECTED.subList(first, end));
    }
  }

  @ParameterizedTest
  @MethodSource("smallPages")
  void damageGivesARefusalThatNamesTheFileOrElseAllTheRows(Path original) throws IOException {
    byte[] whole = Files.readAllBytes(original);
    Path file = Files.write(folder.resolve("damaged.parquet"), whole);
    FileListing listing = listing(file);
    Projection projection = projection(listing);
    Random random = new Random(1);
    int refused = 0;
    for (int trial = 0; trial < 400; trial++) {
      byte[] damaged = whole.clone();
      damaged[random.nextInt(whole.length)] ^= (byte) (1 + random.nextInt(255));
      Files.write(file, damaged);
      try {
        assertThat(read(listing, projection, 17, ROWS)).hasSize(ROWS - 17);
      } catch (BadInputException refusal) {
        assertThat(refusal).hasMessageStartingWith(file.toString());
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(40);
  }

  @Test
  void pagesThatOldArrowMarkedAsNotCompressedAreExpandedAllTheSame() throws IOException {
    byte[] bytes = Files.readAllBytes(Inputs.FIXTURES.resolve("pages/gzip.parquet"));
    Path file = Files.write(folder.resolve("marked.parquet"), bytes);
    FileListing listing = listing(file);
    Projection projection = projection(listing);
    int marked = 0;
    try (SeekableSource source = SeekableSource.of(file)) {
      for (ColumnChunk chunk : Footer.read(source).groups().get(0).getColumns()) {
        marked += markAsNotCompressed(bytes, chunk.getMeta_data());
      }
    }
    assertThat(marked).isPositive();
    Files.write(file, bytes);
    assertThat(read(listing, projection, 0, ROWS)).isEqualTo(EXPECTED);
  }

  /** Returns how many pages it changed. */
  private static int markAsNotCompressed(byte[] file, ColumnMetaData chunk) throws IOException {
    int marked = 0;
    long end = Footer.start(chunk) + chunk.getTotal_compressed_size();
    for (int at = (int) chunk.getData_page_offset(); at < end; ) {
      PageHeader header = Util.readPageHeader(new ByteArrayInputStream(file, at, file.length - at));
      marked += header.getData_page_header_v2().isIs_compressed() ? 1 : 0;
      header.getData_page_header_v2().setIs_compressed(false);
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      Util.writePageHeader(header, out);
      System.arraycopy(out.toByteArray(), 0, file, at, out.size());
      at += out.size() + header.getCompressed_page_size();
    }
    return marked;
  }

  private static String expected(int row) {
    float[] values = new float[row % 7];
    for (int j = 0; j < values.length; j++) {
      values[j] = row + j / 8f;
    }
    return row + " " + (row % 5 == 3 ? Fault.NULL_VECTOR : Arrays.toString(values));
  }

  private static FileListing listing(Path file) {
    return new FileListing(
        Session.of(TestSpark.session()), List.of(file.toString()), FileOrder.NAME, true);
  }

  private static ParquetSource source(FileListing listing) {
    return new ParquetSource(Session.of(TestSpark.session()), listing, listing.files());
  }

  private static Projection projection(FileListing listing) {
    List<Column> columns = source(listing).columns();
    return new Projection(columns.get(0), columns.get(1), List.of(), Packing.NONE);
  }

  private static List<String> read(FileListing listing, Projection projection, int first, int end) {
    Split split = new Split(listing.files().get(0), first, end - first, 0);
    List<String> rows = new ArrayList<>();
    RawRow row = new RawRow(projection);
    float[] values = new float[8];
    try (ParquetCursor cursor = new ParquetCursor(listing.opener(), split, projection)) {
      for (row.vector.reset(values, 0, 8); cursor.next(row); row.vector.reset(values, 0, 8)) {
        String vector = Arrays.toString(Arrays.copyOf(values, (int) row.vector.length()));
        String id = row.id instanceof byte[] text ? new String(text, UTF_8) : "";
        rows.add(id + " " + (row.vector.fault() == null ? vector : row.vector.fault()));
      }
    }
    return rows;
  }
}
