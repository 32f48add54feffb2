package io.shardwright.cli.internal.python;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.update.VectorRow;
import io.shardwright.jobs.internal.local.MemoryRows;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.json.JsonMapper;

/** Rows from Python: the vectors in shared memory, and the other columns as JSON. */
public final class PythonRows implements MemoryRows {
  private final SharedMatrix vectors;
  private final Columns columns;
  private final AttributeSchema schema;

  /**
   * What Python sends.
   *
   * @param ids null where the rows are numbered
   * @param deletes the ids to delete
   */
  record Columns(
      IdType idType,
      @Nullable List<Object> ids,
      List<Attribute> attributes,
      List<Object> deletes,
      Map<String, String> properties) {}

  /** Dates and timestamps come as text. */
  record Attribute(String name, AttributeType type, List<@Nullable Object> values) {
    @Nullable Object get(int row) {
      Object value = values.get(row);
      if (value instanceof String text && type != AttributeType.STRING) {
        return type == AttributeType.DATE ? LocalDate.parse(text) : Instant.parse(text);
      }
      return value;
    }
  }

  public PythonRows(SharedMatrix vectors, String json) {
    this.vectors = vectors;
    columns =
        JsonMapper.builder()
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .enable(DeserializationFeature.USE_LONG_FOR_INTS)
            .build()
            .readValue(json, Columns.class);
    schema =
        new AttributeSchema(
            columns.attributes.stream().map(Attribute::name).toList(),
            columns.attributes.stream().map(Attribute::type).toList());
  }

  @Override
  public int size() {
    return vectors.rows();
  }

  @Override
  public int dim() {
    return vectors.dim();
  }

  @Override
  public IdType idType() {
    return columns.idType;
  }

  @Override
  public AttributeSchema attributes() {
    return schema;
  }

  @Override
  public Map<String, String> properties() {
    return columns.properties;
  }

  @Override
  public boolean usesRowIds() {
    return columns.ids == null;
  }

  @Override
  public Labels read(int row, float[] vector) {
    vectors.read(row, vector);
    @Nullable Object[] values = new Object[schema.size()];
    for (int column = 0; column < values.length; column++) {
      values[column] = columns.attributes.get(column).get(row);
    }
    return new Labels(columns.ids == null ? Long.valueOf(row) : columns.ids.get(row), values);
  }

  List<Object> deletes() {
    return columns.deletes;
  }

  List<VectorRow> toVectorRows() {
    List<VectorRow> rows = new ArrayList<>();
    float[] vector = new float[dim()];
    for (int at = 0; at < size(); at++) {
      Labels labels = read(at, vector);
      VectorRow row = VectorRow.of(labels.id(), vector);
      for (int column = 0; column < schema.size(); column++) {
        row = row.with(schema.name(column), labels.attributes()[column]);
      }
      rows.add(row);
    }
    return rows;
  }
}
