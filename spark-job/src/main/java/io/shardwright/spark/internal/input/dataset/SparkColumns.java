package io.shardwright.spark.internal.input.dataset;

import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.UserDefinedType;

/** Translates between Spark's schemas and our columns. */
public final class SparkColumns {
  private SparkColumns() {}

  public static List<Column> of(StructType schema) {
    List<Column> columns = new ArrayList<>();
    addFields(schema, List.of(), columns);
    return columns;
  }

  /** The expression that selects a column, whatever characters its name has. */
  static org.apache.spark.sql.Column select(List<String> path) {
    return functions.col(
        path.stream()
            .map(name -> "`" + name.replace("`", "``") + "`")
            .collect(Collectors.joining(".")));
  }

  static ColumnKind kindOf(DataType type) {
    if (type instanceof UserDefinedType<?> custom) {
      return kindOf(custom.sqlType()) == ColumnKind.SPARK_VECTOR
          ? ColumnKind.SPARK_VECTOR
          : ColumnKind.OTHER;
    } else if (type instanceof StructType struct) {
      boolean vector = List.of(struct.fieldNames()).equals(Column.SPARK_VECTOR_FIELDS);
      return vector ? ColumnKind.SPARK_VECTOR : ColumnKind.OTHER;
    } else if (type instanceof ArrayType array) {
      return kindOf(array.elementType()).inList();
    } else if (type instanceof DecimalType decimal) {
      return ColumnKind.ofDecimal(decimal.precision(), decimal.scale());
    } else if (type instanceof FloatType || type instanceof DoubleType) {
      return ColumnKind.FLOAT;
    } else if (type instanceof NumericType) {
      return ColumnKind.INTEGER;
    } else if (type instanceof StringType) {
      return ColumnKind.TEXT;
    } else if (type instanceof BinaryType) {
      return ColumnKind.BYTES;
    } else if (type instanceof BooleanType) {
      return ColumnKind.BOOLEAN;
    } else if (type instanceof DateType) {
      return ColumnKind.DATE;
    } else if (type instanceof TimestampType || type instanceof TimestampNTZType) {
      return ColumnKind.TIMESTAMP;
    }
    return type instanceof NullType ? ColumnKind.NULL : ColumnKind.OTHER;
  }

  private static void addFields(StructType struct, List<String> parent, List<Column> columns) {
    for (StructField field : struct.fields()) {
      List<String> path = new ArrayList<>(parent);
      path.add(field.name());
      ColumnKind kind = kindOf(field.dataType());
      if (field.dataType() instanceof StructType inner && kind == ColumnKind.OTHER) {
        addFields(inner, path, columns);
      } else {
        columns.add(new Column(path, kind, field.dataType().simpleString()));
      }
    }
  }
}
