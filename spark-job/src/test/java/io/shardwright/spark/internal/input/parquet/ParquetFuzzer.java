package io.shardwright.spark.internal.input.parquet;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.Split;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.parquet.format.RowGroup;

/** Jazzer's target in scripts/fuzz.sh for the Parquet reader. It needs no running Spark. */
public final class ParquetFuzzer {
  /** A few bytes may declare any number of null rows. */
  private static final int MOST_ROWS = 200;

  private ParquetFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    read(Files.write(Path.of(System.getProperty("java.io.tmpdir"), "fuzzed.parquet"), input));
  }

  /** Reads each column in every role, from the first row and from a later one; false if refused. */
  static boolean read(Path path) throws IOException {
    InputFile file =
        new InputFile(new org.apache.hadoop.fs.Path(path.toUri()), Files.size(path), Map.of());
    try (SeekableSource source = FileOpener.LOCAL.open(file)) {
      Footer footer = Footer.read(source);
      long rows =
          Math.min(MOST_ROWS, footer.groups().stream().mapToLong(RowGroup::getNum_rows).sum());
      for (Column column : footer.schema().columns()) {
        ColumnKind kind = column.kind();
        if (kind.isVector() || kind.mayBeVector()) {
          read(
              new Split(file, rows / 3, rows - rows / 3, 0),
              Projection.ofVectors(column, Packing.NONE));
        }
        if (kind.attributeType() != null) {
          read(new Split(file, 0, rows, 0), Projection.ofValues(List.of(column)));
        }
      }
      return true;
    } catch (BadInputException refusal) {
      assertThat(refusal).hasMessageStartingWith(file.name());
      return false;
    }
  }

  private static void read(Split split, Projection projection) {
    RawRow row = new RawRow(projection);
    float[] room = new float[64];
    long rows = 0;
    try (ParquetCursor cursor = new ParquetCursor(FileOpener.LOCAL, split, projection)) {
      for (row.vector.reset(room, 0, room.length);
          cursor.next(row);
          row.vector.reset(room, 0, room.length)) {
        rows++;
      }
    }
    assertThat(rows).isEqualTo(split.rows());
  }
}
