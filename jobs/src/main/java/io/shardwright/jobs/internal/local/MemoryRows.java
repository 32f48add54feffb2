package io.shardwright.jobs.internal.local;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.AttributeSchema;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Rows that can be read in any order, by any number of threads. */
public interface MemoryRows {
  int size();

  int dim();

  IdType idType();

  AttributeSchema attributes();

  /** What the index records of its input, as manifest properties. */
  Map<String, String> properties();

  /** Whether the ids are the rows' numbers, which a later job may continue. */
  boolean usesRowIds();

  /** Copies a row's vector, and returns the row's id and attributes as a Java caller gives them. */
  Labels read(int row, float[] vector);

  /** An id, and a value or null for each attribute. */
  record Labels(Object id, @Nullable Object[] attributes) {}
}
