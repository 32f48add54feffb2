package io.shardwright.spark.internal.input.parquet;

import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Type;

/**
 * A column as Parquet stores it: a primitive, alone or in lists.
 *
 * @param index its place among a row group's chunks
 * @param present the definition level of a value that is not null
 * @param inList the least definition level of an element of its innermost list
 * @param depth the number of lists around it, which is its highest repetition level
 */
record Leaf(int index, SchemaElement element, ValueType type, int present, int inList, int depth) {
  boolean isList() {
    return depth > 0;
  }

  Type physical() {
    return element.getType();
  }

  boolean hasFixedWidth() {
    return physical() != Type.BYTE_ARRAY;
  }

  /** The bytes of a value of fixed width. */
  int width() {
    return switch (physical()) {
      case BOOLEAN -> 1;
      case INT32, FLOAT -> Integer.BYTES;
      case INT64, DOUBLE -> Long.BYTES;
      case INT96 -> 12;
      case FIXED_LEN_BYTE_ARRAY -> element.getType_length();
      case BYTE_ARRAY -> 0;
    };
  }
}
