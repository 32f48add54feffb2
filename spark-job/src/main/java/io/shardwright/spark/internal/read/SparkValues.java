package io.shardwright.spark.internal.read;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.Timestamps;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Ids and attributes as Spark's types, and as the values of its internal rows. */
public final class SparkValues {
  private static final int UINT64_DIGITS = 20;

  private SparkValues() {}

  /** Spark has neither unsigned integers nor UUIDs. */
  public static DataType type(IdType type) {
    return switch (type) {
      case INT64 -> DataTypes.LongType;
      case UINT64 -> DataTypes.createDecimalType(UINT64_DIGITS, 0);
      case UUID, STRING -> DataTypes.StringType;
    };
  }

  public static Object id(IdType type, byte[] id) {
    return switch (type) {
      case INT64 -> Long.valueOf(Ids.toLong(id));
      case UINT64 -> Decimal.apply(new BigDecimal(Ids.toText(type, id)), UINT64_DIGITS, 0);
      case UUID -> UTF8String.fromString(Ids.toText(type, id));
      case STRING -> UTF8String.fromBytes(id);
    };
  }

  /**
   * Adds a column for each attribute. A name that is taken, in any letter case, gains underscores.
   *
   * @param later the names of the columns that will follow
   */
  public static StructType withAttributes(
      StructType schema, String prefix, AttributeSchema attributes, String... later) {
    Set<String> taken =
        Stream.concat(Arrays.stream(schema.fieldNames()), Arrays.stream(later))
            .map(name -> name.toLowerCase(Locale.ROOT))
            .collect(Collectors.toCollection(HashSet::new));
    StructType all = schema;
    for (int column = 0; column < attributes.size(); column++) {
      String name = prefix + attributes.name(column);
      while (!taken.add(name.toLowerCase(Locale.ROOT))) {
        name = name.concat("_");
      }
      all = all.add(name, type(attributes.type(column)));
    }
    return all;
  }

  public static @Nullable Object attribute(@Nullable Object value) {
    if (value instanceof String text) {
      return UTF8String.fromString(text);
    } else if (value instanceof LocalDate date) {
      return Math.toIntExact(date.toEpochDay());
    } else if (value instanceof Instant at) {
      return Timestamps.micros(at);
    } else if (value instanceof List<?> elements) {
      return new GenericArrayData(elements.stream().map(SparkValues::attribute).toArray());
    }
    return value;
  }

  /** What a relation that needs no conversion returns: internal rows, under the type of others. */
  @SuppressWarnings("unchecked")
  public static RDD<Row> unconverted(JavaRDD<InternalRow> rows) {
    return (RDD<Row>) (RDD<?>) rows.rdd();
  }

  private static DataType type(AttributeType type) {
    return switch (type) {
      case STRING -> DataTypes.StringType;
      case INTEGER -> DataTypes.LongType;
      case FLOAT -> DataTypes.DoubleType;
      case BOOLEAN -> DataTypes.BooleanType;
      case DATE -> DataTypes.DateType;
      case TIMESTAMP -> DataTypes.TimestampType;
      case INTEGER_LIST -> DataTypes.createArrayType(DataTypes.LongType);
      case STRING_LIST -> DataTypes.createArrayType(DataTypes.StringType);
    };
  }
}
