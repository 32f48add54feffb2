package io.shardwright.spark.internal.input.dataset;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RawVector;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.VectorText;
import java.io.Serializable;
import java.net.URI;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongSupplier;
import org.apache.spark.rdd.InputFileBlockHolder;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads Spark's internal rows, whose fields are the id, the vector, and then the attributes. */
final class SparkCursor implements RowCursor {
  private static final int ID = 0;
  private static final int VECTOR = 1;
  private static final int FIRST_ATTRIBUTE = 2;

  private final Iterator<InternalRow> rows;
  private final StructField[] fields;
  private final Layout layout;
  private final LongSupplier numbers;

  /** What all the cursors of a source have in common. */
  record Layout(StructType schema, Projection projection, String name, boolean lenientText)
      implements Serializable {}

  SparkCursor(Iterator<InternalRow> rows, Layout layout, LongSupplier numbers) {
    this.rows = rows;
    this.fields = layout.schema().fields();
    this.layout = layout;
    this.numbers = numbers;
  }

  @Override
  public boolean next(RawRow row) {
    if (!SparkFailures.explained(this::origin, rows::hasNext)) {
      return false;
    }
    InternalRow stored = rows.next();
    if (layout.projection().id() == null) {
      row.number = numbers.getAsLong();
    } else {
      row.id = field(stored, ID);
    }
    for (int i = 0; i < row.attributes.length; i++) {
      row.attributes[i] = field(stored, FIRST_ATTRIBUTE + i);
    }
    readVector(stored, fields[VECTOR].dataType(), row.vector);
    return true;
  }

  /** The file that Spark's scan is at, where the row comes straight from one. */
  @Override
  public String origin() {
    String file = InputFileBlockHolder.getInputFilePath().toString();
    return file.isEmpty() ? layout.name() : nameOf(file);
  }

  /** A file's URI, as messages show it. */
  static String nameOf(String uri) {
    try {
      return uri.startsWith("file:/") ? URI.create(uri).getPath() : uri;
    } catch (IllegalArgumentException notEscaped) {
      return uri;
    }
  }

  @Override
  public void close() {}

  private @Nullable Object field(InternalRow row, int index) {
    Object value = value(row, index, fields[index].dataType());
    if (layout.lenientText()
        && value instanceof byte[] bytes
        && new String(bytes, UTF_8).indexOf('\ufffd') >= 0) {
      throw new BadInputException(
          "%s is not UTF-8, as %s shows. Save it as UTF-8, or pass --read-option encoding=NAME."
              .formatted(origin(), Fault.quote(new String(bytes, UTF_8))));
    }
    return value;
  }

  private static @Nullable Object value(SpecializedGetters row, int index, DataType type) {
    if (row.isNullAt(index)) {
      return null;
    }
    Object value = row.get(index, type);
    if (value instanceof UTF8String text) {
      return text.getBytes();
    } else if (value instanceof Decimal decimal) {
      return decimal.toJavaBigDecimal();
    } else if (value instanceof ArrayData array) {
      List<@Nullable Object> elements = new ArrayList<>();
      for (int i = 0; i < array.numElements(); i++) {
        elements.add(value(array, i, ((ArrayType) type).elementType()));
      }
      return elements;
    } else if (value instanceof Integer || value instanceof Short || value instanceof Byte) {
      return ((Number) value).longValue();
    }
    return value;
  }

  private static void readVector(InternalRow row, DataType type, RawVector vector) {
    if (row.isNullAt(VECTOR)) {
      vector.fail(Fault.NULL_VECTOR);
    } else if (type instanceof ArrayType list) {
      readList(row.getArray(VECTOR), list, vector);
    } else if (type instanceof StringType) {
      VectorText.parse(row.getUTF8String(VECTOR).toString(), vector);
    } else if (type instanceof BinaryType) {
      byte[] bytes = row.getBinary(VECTOR);
      vector.addBytes(bytes, 0, bytes.length);
    } else {
      DataType struct = type instanceof UserDefinedType<?> custom ? custom.sqlType() : type;
      readSparkVector(row.getStruct(VECTOR, 4), ((StructType) struct).fields(), vector);
    }
  }

  private static void readSparkVector(InternalRow struct, StructField[] parts, RawVector vector) {
    if (Long.valueOf(0).equals(value(struct, 0, parts[0].dataType()))) {
      vector.setSparse(
          value(struct, 1, parts[1].dataType()),
          value(struct, 2, parts[2].dataType()),
          value(struct, 3, parts[3].dataType()));
    } else if (struct.isNullAt(3)) {
      vector.fail(Fault.NULL_VECTOR);
    } else {
      readList(struct.getArray(3), (ArrayType) parts[3].dataType(), vector);
    }
  }

  private static void readList(ArrayData array, ArrayType type, RawVector vector) {
    int count = array.numElements();
    for (int i = 0; type.containsNull() && i < count; i++) {
      if (array.isNullAt(i)) {
        vector.addNulls(count);
        return;
      }
    }
    DataType element = type.elementType();
    if (element instanceof ArrayType inner) {
      long before = vector.length();
      for (int i = 0; i < count; i++) {
        readList(array.getArray(i), inner, vector);
      }
      if (count > 1 && vector.length() - before != count) {
        vector.fail(Fault.MATRIX);
      }
    } else if (element instanceof StringType) {
      // One stray word in a file of JSON makes Spark read all the numbers as text.
      for (int i = 0; i < count; i++) {
        if (!VectorText.addNumber(array.getUTF8String(i).toString().strip(), vector)) {
          vector.addNulls(1);
        }
      }
    } else if (element instanceof FloatType) {
      vector.add(array.toFloatArray(), 0, count);
    } else if (element instanceof DoubleType) {
      for (int i = 0; i < count; i++) {
        vector.add((float) array.getDouble(i));
      }
    } else {
      for (int i = 0; i < count; i++) {
        vector.addValue(value(array, i, element));
      }
    }
  }
}
