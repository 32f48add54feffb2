package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Objects;

/**
 * The rows of a vector file in any {@link VectorFormat}. Opening reads only the header, and refuses
 * a file that is cut short. One thread at a time may use an instance.
 */
public final class VectorFile implements AutoCloseable {
  /** The matrix of an ann-benchmarks file that holds the rows to index. */
  public static final String BASE = "train";

  /** The matrix of an ann-benchmarks file that holds the queries. */
  public static final String QUERIES = "test";

  private static final int READ_BYTES = 4 << 20;

  private final SeekableSource source;
  private final Matrix matrix;
  private final long rows;
  private byte[] scratch = new byte[0];

  VectorFile(SeekableSource source, Matrix matrix, long rows) {
    this.source = source;
    this.matrix = matrix;
    this.rows = rows;
  }

  /** Opens a local file; of an HDF5 file, its {@link #BASE}. */
  public static VectorFile open(Path file) {
    return open(file, BASE);
  }

  /** Opens a local file; of an HDF5 file, the matrix called {@code member}. */
  public static VectorFile open(Path file, String member) {
    return open(SeekableSource.of(file), member);
  }

  /** Opens {@code source}, which the result owns; of an HDF5 file, the matrix {@code member}. */
  public static VectorFile open(SeekableSource source, String member) {
    try {
      VectorFormat format = VectorFormat.of(source.name());
      Matrix matrix =
          switch (format) {
            case FBIN, F16BIN, U8BIN, I8BIN, IBIN -> BinLayout.matrix(source, format.type());
            case FVECS, BVECS, IVECS -> VecsLayout.matrix(source, format.type());
            case NPY -> NpyLayout.matrix(source);
            case HDF5, H5 -> new Hdf5Layout(source).matrix(member);
          };
      return new VectorFile(source, matrix, matrix.rows());
    } catch (IOException | RuntimeException e) {
      try {
        source.close();
      } catch (IOException closing) {
        e.addSuppressed(closing);
      }
      throw e instanceof RuntimeException refusal ? refusal : unreadable(source.name(), e);
    }
  }

  /** The first {@code subset} rows, or all if there are fewer. Closing either closes both. */
  public VectorFile first(long subset) {
    if (subset < 1) {
      throw new BadInputException(
          "%s: can't take a subset of %s rows. Ask for 1 or more.".formatted(name(), subset));
    }
    return new VectorFile(source, matrix, Math.min(rows, subset));
  }

  /** The file's path, as messages show it. */
  public String name() {
    return source.name();
  }

  /** The number of rows. */
  public long rows() {
    return rows;
  }

  /** The number of values in a row. */
  public int dim() {
    return matrix.dim();
  }

  /** How the file stores a value. */
  public ElementType type() {
    return matrix.type();
  }

  /** Reads {@code count} rows, one after another, into the start of {@code out}. */
  public void read(long firstRow, int count, float[] out) {
    forBlocks(firstRow, count, (in, at, values) -> type().decode(in, out, at, values));
  }

  /** Reads {@code count} rows of an integer type exactly. */
  public void read(long firstRow, int count, long[] out) {
    if (!type().isInteger()) {
      throw new BadInputException("%s holds %s values, not integers.".formatted(name(), type()));
    }
    forBlocks(
        firstRow,
        count,
        (in, at, values) -> {
          for (int i = 0; i < values; i++) {
            out[at + i] = type().nextInteger(in);
          }
        });
  }

  /** Reads every row into memory. */
  public float[][] readAll() {
    float[][] all = new float[rowsThatFitInMemory()][dim()];
    forBlocks(
        0,
        all.length,
        (in, at, values) -> {
          for (int row = at / dim(); row < (at + values) / dim(); row++) {
            type().decode(in, all[row], 0, dim());
          }
        });
    return all;
  }

  int rowsThatFitInMemory() {
    long room = Math.min(Runtime.getRuntime().maxMemory() / 2 / Float.BYTES, Integer.MAX_VALUE);
    if (rows > room / dim()) {
      throw new BadInputException(
          "%s has %s rows of %s values, too many to hold in memory. Use fewer rows."
              .formatted(name(), rows, dim()));
    }
    return (int) rows;
  }

  @Override
  public void close() {
    try {
      source.close();
    } catch (IOException e) {
      throw unreadable(name(), e);
    }
  }

  static ShardwrightException unreadable(String name, Exception cause) {
    return new ShardwrightException(name + " can't be read: " + cause.getMessage(), cause);
  }

  private interface BlockDecoder {
    void decode(ByteBuffer in, int at, int values);
  }

  private void forBlocks(long firstRow, int count, BlockDecoder decoder) {
    Objects.checkFromIndexSize(firstRow, count, rows);
    int rowBytes = dim() * type().bytes();
    int step = Math.min(count, Math.max(1, READ_BYTES / rowBytes));
    if (scratch.length < step * rowBytes) {
      scratch = new byte[step * rowBytes];
    }
    try {
      for (int done = 0; done < count; done += step) {
        int block = Math.min(step, count - done);
        ByteBuffer in = matrix.reader().read(firstRow + done, block, scratch);
        decoder.decode(in.order(matrix.order()), done * dim(), block * dim());
      }
    } catch (IOException e) {
      throw unreadable(name(), e);
    }
  }
}
