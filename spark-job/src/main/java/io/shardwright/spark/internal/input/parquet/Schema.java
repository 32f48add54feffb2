package io.shardwright.spark.internal.input.parquet;

import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.FileSchemas;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.FieldRepetitionType;
import org.apache.parquet.format.SchemaElement;
import org.jspecify.annotations.Nullable;

/** The columns of one file, worked out from the tree that its footer lists depth first. */
final class Schema {
  /** A column and its leaves: four for a Spark vector, none if we can't read it, else one. */
  record Field(Column column, List<Leaf> leaves) {}

  private record Node(SchemaElement element, int leafIndex, List<Node> children) {
    boolean isRepeated() {
      return element.getRepetition_type() == FieldRepetitionType.REPEATED;
    }

    boolean isLeaf() {
      return leafIndex >= 0;
    }

    /** What the node adds to the definition level. */
    int level() {
      return element.getRepetition_type() == FieldRepetitionType.REQUIRED ? 0 : 1;
    }

    boolean wrapsList() {
      boolean annotated =
          element.getConverted_type() == ConvertedType.LIST
              || (element.isSetLogicalType() && element.getLogicalType().isSetLIST());
      return annotated && !isRepeated() && children.size() == 1 && children.get(0).isRepeated();
    }
  }

  private static final int DEEPEST = 200;

  private final List<Field> fields = new ArrayList<>();
  private final List<Column> columns;
  private int leaves;

  Schema(List<SchemaElement> elements) {
    for (Node top : readNode(elements.iterator(), 0).children()) {
      fields.addAll(fieldsOf(top, List.of(), 0));
    }
    columns = fields.stream().map(Field::column).toList();
  }

  int leaves() {
    return leaves;
  }

  List<Column> columns() {
    return columns;
  }

  /** This file's field for a column of the whole input. */
  @Nullable Field find(Column column) {
    int index = FileSchemas.indexOf(columns, column);
    return index < 0 ? null : fields.get(index);
  }

  private Node readNode(Iterator<SchemaElement> elements, int depth) {
    if (depth > DEEPEST) {
      throw new IllegalArgumentException("its schema is nested too deeply");
    }
    SchemaElement element = elements.next();
    if (depth > 0 && element.isSetType() && element.getNum_children() == 0) {
      return new Node(element, leaves++, List.of());
    }
    List<Node> children = new ArrayList<>();
    for (int i = 0; i < element.getNum_children(); i++) {
      children.add(readNode(elements, depth + 1));
    }
    return new Node(element, -1, children);
  }

  private static List<Field> fieldsOf(Node node, List<String> parent, int parentLevel) {
    List<String> path = new ArrayList<>(parent);
    path.add(node.element().getName());
    int level = parentLevel + node.level();
    if (node.isRepeated()) {
      return List.of(
          node.isLeaf() ? primitive(path, node, level, level, 1) : other(path, "list of structs"));
    } else if (node.isLeaf()) {
      return List.of(primitive(path, node, level, 0, 0));
    } else if (node.wrapsList()) {
      return List.of(list(path, node.children().get(0), level + 1, 1));
    }
    List<Field> members = new ArrayList<>();
    node.children().forEach(child -> members.addAll(fieldsOf(child, path, level)));
    List<String> names = node.children().stream().map(child -> child.element().getName()).toList();
    List<Leaf> leaves = members.stream().flatMap(member -> member.leaves().stream()).toList();
    if (names.equals(Column.SPARK_VECTOR_FIELDS) && leaves.size() == names.size()) {
      return List.of(new Field(new Column(path, ColumnKind.SPARK_VECTOR, "Spark vector"), leaves));
    }
    return node.element().getConverted_type() == ConvertedType.MAP
        ? List.of(other(path, "map"))
        : members;
  }

  /** Older writers repeat the element itself, and newer ones a group around it. */
  private static Field list(List<String> path, Node repeated, int level, int depth) {
    if (repeated.isLeaf()) {
      return primitive(path, repeated, level, level, depth);
    }
    Node element = repeated.children().size() == 1 ? repeated.children().get(0) : repeated;
    if (element.wrapsList()) {
      return list(path, element.children().get(0), level + element.level() + 1, depth + 1);
    } else if (!element.isLeaf()) {
      return other(path, "list of structs");
    }
    return element.isRepeated()
        ? list(path, element, level + 1, depth + 1)
        : primitive(path, element, level + element.level(), level, depth);
  }

  private static Field primitive(List<String> path, Node node, int present, int inList, int depth) {
    ValueType type = ValueType.of(node.element());
    ColumnKind kind = type.kind(node.element());
    for (int list = 0; list < depth; list++) {
      kind = kind.inList();
    }
    Column column = new Column(path, kind, "list of ".repeat(depth) + type.label(node.element()));
    Leaf leaf = new Leaf(node.leafIndex(), node.element(), type, present, inList, depth);
    return new Field(column, List.of(leaf));
  }

  private static Field other(List<String> path, String type) {
    return new Field(new Column(path, ColumnKind.OTHER, type), List.of());
  }
}
