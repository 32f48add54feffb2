package io.shardwright.spark.internal.input.tables;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.delta.kernel.types.StructType;
import java.util.ArrayList;
import java.util.List;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.api.InitContext;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.ListLogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;

/** Reads some fields of the actions in a Delta checkpoint, and turns an action into JSON. */
final class CheckpointRows extends GroupReadSupport {
  private static final JsonNodeFactory JSON = JsonNodeFactory.instance;

  private final StructType wanted;

  CheckpointRows(StructType wanted) {
    this.wanted = wanted;
  }

  @Override
  public ReadContext init(InitContext context) {
    MessageType file = context.getFileSchema();
    return new ReadContext(new MessageType(file.getName(), wantedOf(file, wanted)));
  }

  private static List<Type> wantedOf(GroupType stored, StructType wanted) {
    List<Type> fields = new ArrayList<>();
    for (Type field : stored.getFields()) {
      if (wanted.indexOf(field.getName()) < 0) {
        continue;
      }
      List<Type> members =
          wanted.get(field.getName()).getDataType() instanceof StructType struct
              ? wantedOf(field.asGroupType(), struct)
              : List.of();
      fields.add(members.isEmpty() ? field : field.asGroupType().withNewFields(members));
    }
    return fields;
  }

  static JsonNode toJson(Group group) {
    GroupType type = group.getType();
    LogicalTypeAnnotation kind = type.getLogicalTypeAnnotation();
    if (kind instanceof ListLogicalTypeAnnotation) {
      ArrayNode list = JSON.arrayNode();
      for (int at = 0; at < group.getFieldRepetitionCount(0); at++) {
        // Older writers repeat the element itself.
        list.add(
            type.getType(0).isPrimitive()
                ? value(group, 0, at)
                : value(group.getGroup(0, at), 0, 0));
      }
      return list;
    }
    ObjectNode object = JSON.objectNode();
    if (type.getFieldCount() == 1 && type.getType(0).isRepetition(Type.Repetition.REPEATED)) {
      for (int at = 0; at < group.getFieldRepetitionCount(0); at++) {
        Group entry = group.getGroup(0, at);
        object.set(entry.getString(0, 0), value(entry, 1, 0));
      }
    } else {
      for (int field = 0; field < type.getFieldCount(); field++) {
        object.set(type.getFieldName(field), value(group, field, 0));
      }
    }
    return object;
  }

  private static JsonNode value(Group group, int field, int at) {
    Type type = group.getType().getType(field);
    if (at >= group.getFieldRepetitionCount(field)) {
      return JSON.nullNode();
    } else if (!type.isPrimitive()) {
      return toJson(group.getGroup(field, at));
    }
    return switch (type.asPrimitiveType().getPrimitiveTypeName()) {
      case BOOLEAN -> JSON.booleanNode(group.getBoolean(field, at));
      case INT32 -> JSON.numberNode(group.getInteger(field, at));
      case INT64 -> JSON.numberNode(group.getLong(field, at));
      default -> JSON.textNode(group.getValueToString(field, at));
    };
  }
}
