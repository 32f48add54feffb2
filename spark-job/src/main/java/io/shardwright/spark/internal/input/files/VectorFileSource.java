package io.shardwright.spark.internal.input.files;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.job.Session;
import java.util.List;

/** Files that hold one matrix and no ids: .fbin, .npy and the like. */
public final class VectorFileSource extends FileSource {
  private static final int BLOCK_VALUES = 1 << 16;

  private record Header(InputFile file, long rows, int dim, ElementType type) {}

  private final Column column;

  public VectorFileSource(Session spark, FileListing listing, List<InputFile> files) {
    super(spark, listing);
    List<Header> headers =
        readHeaders(files, this::header).stream().filter(h -> h.rows() > 0).toList();
    for (Header header : headers) {
      Header first = headers.get(0);
      if (header.dim() != first.dim()) {
        throw new BadInputException(
            "%s has rows of %s values, but %s has rows of %s. Name only the files to index."
                .formatted(header.file().name(), header.dim(), first.file().name(), first.dim()));
      }
      plan.addSeekable(header.file(), header.rows());
    }
    boolean integers = headers.stream().allMatch(header -> header.type().isInteger());
    ColumnKind kind = integers ? ColumnKind.INTEGER_LIST : ColumnKind.NUMBER_LIST;
    column = new Column(List.of("vector"), kind, "a matrix's rows");
  }

  @Override
  public List<Column> columns() {
    return List.of(column);
  }

  @Override
  protected SplitReader reader() {
    return Cursor::new;
  }

  private Header header(InputFile file) {
    try (VectorFile matrix = VectorFile.open(opener.open(file), VectorFile.BASE)) {
      return new Header(file, matrix.rows(), matrix.dim(), matrix.type());
    }
  }

  private static final class Cursor implements RowCursor {
    private final VectorFile file;
    private final boolean packed;
    private final long end;
    private final float[] block;
    private long next;
    private int at;
    private int filled;

    Cursor(FileOpener opener, Split split, Projection projection) {
      file = VectorFile.open(opener.open(split.file()), VectorFile.BASE);
      packed = projection.packing().unpacksIntegers() && file.type().isInteger();
      next = split.firstRow();
      end = next + split.rows();
      block = new float[Math.max(BLOCK_VALUES, file.dim())];
    }

    @Override
    public boolean next(RawRow row) {
      if (next == end) {
        return false;
      }
      int dim = file.dim();
      if (at == filled) {
        int count = (int) Math.min(block.length / dim, end - next);
        file.read(next, count, block);
        at = 0;
        filled = count * dim;
      }
      if (packed) {
        for (int i = 0; i < dim; i++) {
          row.vector.addInteger((long) block[at + i]);
        }
      } else {
        row.vector.add(block, at, dim);
      }
      at += dim;
      row.numberInFile = next++;
      return true;
    }

    @Override
    public String origin() {
      return file.name();
    }

    @Override
    public void close() {
      file.close();
    }
  }
}
