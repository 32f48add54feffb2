package io.shardwright.datasets.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** NumPy's {@code .npy} layout: a magic, a version, a Python dictionary, then the array. */
final class NpyLayout {
  private static final String MAGIC = "\u0093NUMPY";
  private static final int PREAMBLE_BYTES = 12;
  private static final int MAX_HEADER_BYTES = 1 << 20;
  private static final Pattern TYPE =
      Pattern.compile("['\"]descr['\"]\\s*:\\s*['\"](.)(\\w+)['\"]");
  private static final Pattern BY_COLUMN = Pattern.compile("['\"]fortran_order['\"]\\s*:\\s*True");
  private static final Pattern SHAPE =
      Pattern.compile("['\"]shape['\"]\\s*:\\s*\\(([\\dL,\\s]{1,200})\\)");
  private static final Pattern AXIS = Pattern.compile("\\d{1,18}");
  private static final Map<String, ElementType> TYPES =
      Map.of(
          "f2", ElementType.FLOAT16,
          "f4", ElementType.FLOAT32,
          "f8", ElementType.FLOAT64,
          "i1", ElementType.INT8,
          "u1", ElementType.UINT8,
          "i4", ElementType.INT32,
          "i8", ElementType.INT64);

  private NpyLayout() {}

  /** What a header says. Axes of length 1 after the first are left out of the shape. */
  record Header(String text, String type, ByteOrder order, List<Long> shape) {
    static Header read(SeekableSource source) throws IOException {
      String text = header(source);
      Matcher descr = TYPE.matcher(text);
      Matcher axes = SHAPE.matcher(text);
      if (!descr.find() || !axes.find()) {
        return new Header(text, "", ByteOrder.LITTLE_ENDIAN, List.of());
      }
      List<Long> shape = new ArrayList<>();
      AXIS.matcher(axes.group(1)).results().forEach(axis -> shape.add(Long.valueOf(axis.group())));
      for (int axis = shape.size() - 1; axis > 0 && shape.size() > 2; axis--) {
        if (shape.get(axis) == 1) {
          shape.remove(axis);
        }
      }
      ByteOrder order = descr.group(1).equals(">") ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
      return new Header(text, descr.group(2), order, shape);
    }

    String dictionary() {
      return text.substring(Math.max(0, text.indexOf('{'))).strip();
    }
  }

  /** A one-dimensional array is a single row. */
  static Matrix matrix(SeekableSource source) throws IOException {
    Header header = Header.read(source);
    ElementType type = TYPES.get(header.type());
    List<Long> shape = header.shape();
    if (type == null || shape.isEmpty() || shape.size() > 2) {
      throw new BadInputException(
          source.name()
              + " holds no matrix of numbers: its header says "
              + header.dictionary()
              + ". Save a two-dimensional array of float16, float32, float64, int8, uint8, int32"
              + " or int64.");
    }
    long rows = shape.size() == 1 ? 1 : shape.get(0);
    int dim = Matrix.checkedDim(source, shape.get(shape.size() - 1));
    int offset = header.text().length();
    Matrix.checkSize(source, offset, rows, dim, type);
    return BY_COLUMN.matcher(header.text()).find()
        ? new Matrix(rows, dim, type, header.order(), transposing(source, offset, rows, dim, type))
        : Matrix.packed(source, offset, rows, dim, type, header.order());
  }

  /** Everything before the array, a character for each byte. */
  private static String header(SeekableSource source) throws IOException {
    ByteBuffer preamble = Matrix.header(source, PREAMBLE_BYTES);
    boolean isVersionOne = preamble.get(MAGIC.length()) == 1;
    long length =
        isVersionOne
            ? 10 + Short.toUnsignedLong(preamble.getShort(8))
            : 12 + Integer.toUnsignedLong(preamble.getInt(8));
    if (!ISO_8859_1.decode(preamble).toString().startsWith(MAGIC) || length > MAX_HEADER_BYTES) {
      throw new BadInputException(source.name() + " is not a NumPy file. Write it by numpy.save.");
    }
    return new String(Matrix.header(source, (int) length).array(), ISO_8859_1);
  }

  /** For Fortran order, which the arrays of pandas often have. */
  private static Matrix.RowReader transposing(
      SeekableSource source, long offset, long rows, int dim, ElementType type) {
    int width = type.bytes();
    return (firstRow, count, scratch) -> {
      byte[] values = new byte[count * width];
      for (int column = 0; column < dim; column++) {
        source.readFully(offset + (column * rows + firstRow) * width, values, 0, values.length);
        for (int row = 0; row < count; row++) {
          System.arraycopy(values, row * width, scratch, (row * dim + column) * width, width);
        }
      }
      return ByteBuffer.wrap(scratch);
    };
  }
}
