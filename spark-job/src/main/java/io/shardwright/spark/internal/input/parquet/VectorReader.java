package io.shardwright.spark.internal.input.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.RawVector;
import io.shardwright.spark.internal.input.source.VectorText;
import java.io.IOException;
import java.util.List;

/** Reads a column of vectors: lists, text, bytes, or the struct of a Spark vector. */
final class VectorReader {
  private static final Long SPARSE = 0L;

  private final LeafReader numbers;
  private final List<ValueReader> sparkFields;

  /** The readers are those of a field's leaves. */
  VectorReader(List<LeafReader> leaves) {
    numbers = leaves.get(leaves.size() - 1);
    sparkFields = leaves.size() == 1 ? List.of() : leaves.stream().map(ValueReader::new).toList();
  }

  void read(RawVector vector) throws IOException {
    if (!sparkFields.isEmpty()) {
      Object type = sparkFields.get(0).read();
      Object size = sparkFields.get(1).read();
      Object indices = sparkFields.get(2).read();
      if (SPARSE.equals(type)) {
        vector.setSparse(size, indices, sparkFields.get(3).read());
        return;
      }
    }
    if (!numbers.read(new VectorSink(numbers.leaf(), vector))) {
      vector.fail(Fault.NULL_VECTOR);
    }
  }

  private record VectorSink(Leaf leaf, RawVector vector) implements LeafReader.Sink {
    @Override
    public void values(byte[] bytes, int offset, int length, int count) {
      ValueType type = leaf.type();
      ElementType inBulk = type.inBulk();
      if (inBulk != null) {
        vector.add(inBulk, bytes, offset, count);
      } else if (type == ValueType.STRING) {
        VectorText.parse(new String(bytes, offset, length, UTF_8), vector);
      } else if (type == ValueType.BINARY) {
        vector.addBytes(bytes, offset, length);
      } else {
        int width = length / count;
        for (int i = 0; i < count; i++) {
          vector.addValue(type.decode(leaf.element(), bytes, offset + i * width, width));
        }
      }
    }

    @Override
    public void nulls(int count) {
      vector.addNulls(count);
    }

    @Override
    public void matrix() {
      vector.fail(Fault.MATRIX);
    }
  }
}
