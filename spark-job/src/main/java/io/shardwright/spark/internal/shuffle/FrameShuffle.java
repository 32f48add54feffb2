package io.shardwright.spark.internal.shuffle;

import static org.apache.spark.sql.functions.col;

import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.ShardRanges;
import java.util.BitSet;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.hash.Murmur3_x86_32;

/**
 * A DataFrame's shuffle, for jobs of any size. It is partitioned on an int and sorted on a long, so
 * that the RAPIDS plugin can run both on a GPU.
 */
final class FrameShuffle {
  private static final int SPARK_HASH_SEED = 42;
  private static final StructType SCHEMA =
      new StructType()
          .add("shard", DataTypes.IntegerType, false)
          .add("key", DataTypes.LongType, false)
          .add("id", DataTypes.BinaryType, false)
          .add("codes", DataTypes.BinaryType, false)
          .add("attributes", DataTypes.BinaryType, false);

  private FrameShuffle() {}

  static JavaRDD<EncodedRow> run(SparkSession spark, JavaRDD<EncodedRow> rows, ShardRanges ranges) {
    Dataset<Row> plan = plan(spark, rows, ranges);
    return plan.queryExecution().toRdd().toJavaRDD().map(FrameShuffle::decode);
  }

  static Dataset<Row> plan(SparkSession spark, JavaRDD<EncodedRow> rows, ShardRanges ranges) {
    int[] labels = partitionLabels(ranges.count());
    JavaRDD<Row> keyed =
        rows.map(
            row ->
                RowFactory.create(
                    labels[ranges.shardOf(row.key())],
                    row.key(),
                    row.id(),
                    row.codes(),
                    row.attributes()));
    return spark
        .createDataFrame(keyed, SCHEMA)
        .repartition(ranges.count(), col("shard"))
        .sortWithinPartitions(col("key"));
  }

  private static EncodedRow decode(InternalRow row) {
    return new EncodedRow(row.getLong(1), row.getBinary(2), row.getBinary(3), row.getBinary(4));
  }

  /**
   * For each partition, a number that Spark hashes to it. The shards' own numbers would collide,
   * and leave a third of the tasks idle. Only the balance of the tasks rests on knowing the hash: a
   * task that gets several shards' rows writes each shard apart.
   */
  private static int[] partitionLabels(int partitions) {
    int[] labels = new int[partitions];
    BitSet labelled = new BitSet(partitions);
    for (int label = 0, missing = partitions; missing > 0; label++) {
      int partition = Math.floorMod(Murmur3_x86_32.hashInt(label, SPARK_HASH_SEED), partitions);
      if (!labelled.get(partition)) {
        labelled.set(partition);
        labels[partition] = label;
        missing--;
      }
    }
    return labels;
  }
}
