package io.shardwright.spark.internal.shuffle;

import io.shardwright.format.internal.rows.KeyedBytes;
import org.apache.spark.Partitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.rdd.ShuffledRDD;
import scala.Tuple2;

/** Takes messages to their partitions, sorted by key. The sort spills to disk if it must. */
public final class KeyedShuffle {
  private KeyedShuffle() {}

  public static JavaRDD<KeyedBytes> run(JavaRDD<KeyedBytes> messages, int partitions) {
    JavaPairRDD<Long, byte[]> sorted =
        messages
            .mapToPair(
                one ->
                    new Tuple2<>((long) one.partition() << Integer.SIZE | one.key(), one.bytes()))
            .repartitionAndSortWithinPartitions(new ByHighHalf(partitions));
    ((ShuffledRDD<?, ?, ?>) (RDD<?>) sorted.rdd()).setSerializer(new BlockSerializer());
    return sorted.map(one -> new KeyedBytes(highHalf(one._1()), one._1().intValue(), one._2()));
  }

  private static int highHalf(long key) {
    return (int) (key >>> Integer.SIZE);
  }

  private static final class ByHighHalf extends Partitioner {
    private static final long serialVersionUID = 1L;
    private final int partitions;

    ByHighHalf(int partitions) {
      this.partitions = partitions;
    }

    @Override
    public int numPartitions() {
      return partitions;
    }

    @Override
    public int getPartition(Object key) {
      return highHalf((Long) key);
    }
  }
}
