package io.shardwright.spark.internal.input.tables;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.input.dataset.SparkColumns;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Projection;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The columns of a Delta table, and the names under which its files store them. */
final class DeltaColumns {
  private static final String MODE = "delta.columnMapping.mode";
  private static final String STORED_NAME = "delta.columnMapping.physicalName";

  private final StructType schema;
  private final String mode;

  DeltaColumns(String schemaJson, Map<String, String> tableProperties) {
    schema = (StructType) DataType.fromJson(schemaJson);
    mode = tableProperties.getOrDefault(MODE, "none").toLowerCase(Locale.ROOT);
  }

  List<Column> all() {
    return SparkColumns.of(schema);
  }

  /**
   * Whether names find every column. Delta makes up a name for each when it maps by field id, but a
   * table that was converted has files from before a rename, which only the id can match.
   */
  boolean areFoundByName() {
    return !mode.equals("id")
        || all().stream()
            .flatMap(column -> stored(column).path().stream())
            .allMatch(name -> name.startsWith("col-"));
  }

  /** Changes whenever the same files could give other values. */
  long hash() {
    return Ids.hash(Ids.of(mode + all().stream().map(c -> c + " " + stored(c).path()).toList()));
  }

  Projection stored(Projection wanted) {
    return new Projection(
        wanted.id() == null ? null : stored(wanted.id()),
        wanted.vector() == null ? null : stored(wanted.vector()),
        wanted.attributes().stream().map(this::stored).toList(),
        wanted.packing());
  }

  private Column stored(Column column) {
    if (mode.equals("none")) {
      return column;
    }
    List<String> path = new ArrayList<>();
    DataType type = schema;
    for (String name : column.path()) {
      StructField field = ((StructType) type).apply(name);
      path.add(field.metadata().getString(STORED_NAME));
      type = field.dataType();
    }
    return new Column(path, column.kind(), column.type());
  }
}
