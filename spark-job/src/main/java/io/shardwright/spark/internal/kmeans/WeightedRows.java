package io.shardwright.spark.internal.kmeans;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.transform.Transform;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.KnownSizeEstimation;

/** Some rows of a DataFrame, each with a random key and a weight above zero. */
@DefaultSerializer(JavaSerializer.class)
public record WeightedRows(int dim, float[] vectors, long[] keys, float[] weights)
    implements Serializable, KnownSizeEstimation {
  private static final int BLOCK_ROWS = 512;

  /** The rows in blocks, without those of weight zero. */
  public static JavaRDD<WeightedRows> read(
      Dataset<?> rows, Features features, Column weight, long seed) {
    return rows.select(features.column(rows), weight.cast(DataTypes.DoubleType))
        .queryExecution()
        .toRdd()
        .toJavaRDD()
        .mapPartitions(
            partition -> {
              Reader reader = new Reader(partition, features, seed);
              return Stream.generate(reader::next).takeWhile(block -> block.size() > 0).iterator();
            });
  }

  static WeightedRows concatenate(List<WeightedRows> blocks, int dim) {
    WeightedRows all = empty(dim, blocks.stream().mapToInt(WeightedRows::size).sum());
    int at = 0;
    for (WeightedRows block : blocks) {
      for (int row = 0; row < block.size(); row++) {
        all.set(at++, block, row);
      }
    }
    return all;
  }

  @Override
  public long estimatedSize() {
    return (long) size() * (Float.BYTES * (dim + 1) + Long.BYTES);
  }

  int size() {
    return keys.length;
  }

  /** About this share of the rows. */
  WeightedRows sample(double share) {
    int[] rows =
        IntStream.range(0, size()).filter(r -> (keys[r] >>> 11) < share * 0x1p53).toArray();
    WeightedRows some = empty(dim, rows.length);
    for (int i = 0; i < rows.length; i++) {
      some.set(i, this, rows[i]);
    }
    return some;
  }

  PointBlock toPoints(Transform transform, int width) {
    float[] working = new float[size() * width];
    transform.apply(vectors, size(), working);
    return new PointBlock(Points.of(working, size(), width), keys, weights);
  }

  private static WeightedRows empty(int dim, int size) {
    return new WeightedRows(dim, new float[size * dim], new long[size], new float[size]);
  }

  private void set(int row, WeightedRows from, int fromRow) {
    System.arraycopy(from.vectors, fromRow * dim, vectors, row * dim, dim);
    keys[row] = from.keys[fromRow];
    weights[row] = from.weights[fromRow];
  }

  private static final class Reader {
    private final Iterator<InternalRow> rows;
    private final Features features;
    private long nextKey;

    Reader(Iterator<InternalRow> rows, Features features, long seed) {
      this.rows = rows;
      this.features = features;
      nextKey = Ids.mix(seed) + ((long) TaskContext.getPartitionId() << 40);
    }

    /** The next block, which is empty at the end. */
    WeightedRows next() {
      WeightedRows block = empty(0, 0);
      int size = 0;
      while (size < BLOCK_ROWS && rows.hasNext()) {
        InternalRow row = rows.next();
        float weight = weight(row);
        if (weight > 0) {
          double[] vector = features.read(row);
          block = size == 0 ? empty(vector.length, BLOCK_ROWS) : block;
          features.checkLength(vector.length, block.dim);
          for (int i = 0; i < vector.length; i++) {
            block.vectors[size * block.dim + i] = (float) vector[i];
          }
          block.keys[size] = Ids.mix(++nextKey);
          block.weights[size++] = weight;
        }
      }
      return size == BLOCK_ROWS
          ? block
          : new WeightedRows(
              block.dim,
              Arrays.copyOf(block.vectors, size * block.dim),
              Arrays.copyOf(block.keys, size),
              Arrays.copyOf(block.weights, size));
    }

    private static float weight(InternalRow row) {
      float weight = row.isNullAt(1) ? Float.NaN : (float) row.getDouble(1);
      if (weight < 0 || !Float.isFinite(weight)) {
        throw new BadInputException(
            "weightCol holds "
                + (row.isNullAt(1) ? "null" : row.getDouble(1))
                + ".\nA weight must be a finite number, and not negative.");
      }
      return weight;
    }
  }
}
