package io.shardwright.spark.internal.dedup;

import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.stream.LongStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * The edges that one task sends, as a block for each receiver: a child, its parent, the next child,
 * and so on. Spark is slow to shuffle them one at a time.
 */
final class EdgeBlocks {
  private final Map<Integer, LongStream.Builder> blocks = new HashMap<>();

  /** The blocks, in a partition for each receiver. */
  static JavaRDD<long[]> deliver(JavaPairRDD<Integer, long[]> sent, int tasks) {
    return sent.partitionBy(new HashPartitioner(tasks)).values();
  }

  static void forEach(Iterator<long[]> blocks, Forest.EdgeConsumer consumer) {
    blocks.forEachRemaining(
        block -> {
          for (int at = 0; at < block.length; at += 2) {
            consumer.accept(block[at], block[at + 1]);
          }
        });
  }

  void send(int task, long child, long parent) {
    blocks.computeIfAbsent(task, unused -> LongStream.builder()).add(child).add(parent);
  }

  Iterator<Tuple2<Integer, long[]>> finish() {
    return blocks.entrySet().stream()
        .map(block -> new Tuple2<>(block.getKey(), block.getValue().build().toArray()))
        .iterator();
  }
}
