package io.shardwright.spark.internal.join;

import io.shardwright.format.internal.rows.Ids;
import java.io.Serializable;
import java.util.Arrays;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * Gives each part a share of the cores that follows its share of the work. Every task opens its
 * part, and may have to copy it, so a part gets no more tasks than that.
 */
final class PartTasks implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The tasks of a part run from its entry up to the next. */
  private final int[] firstTasks;

  /** Takes each part's work, in any unit. */
  PartTasks(long[] work, int cores) {
    double total = Math.max(1, Arrays.stream(work).sum());
    firstTasks = new int[work.length + 1];
    for (int part = 0; part < work.length; part++) {
      int tasks = (int) Math.ceil(work[part] * (double) cores / total);
      firstTasks[part + 1] = firstTasks[part] + Math.max(1, tasks);
    }
  }

  static PartTasks even(int parts, int cores) {
    long[] work = new long[parts];
    Arrays.fill(work, 1);
    return new PartTasks(work, cores);
  }

  int partOf(int task) {
    int found = Arrays.binarySearch(firstTasks, task);
    return found >= 0 ? found : -found - 2;
  }

  /** A request under its task. Queries that share an id or a vector are still spread. */
  Tuple2<Integer, byte[]> send(int part, Request request) {
    long hash = Ids.hash(request.id()) + Ids.mix(Arrays.hashCode(request.vector()));
    int task = firstTasks[part] + Math.floorMod(hash, firstTasks[part + 1] - firstTasks[part]);
    return new Tuple2<>(task, Packets.of(request));
  }

  /** What was sent, in a partition for each task. */
  JavaRDD<byte[]> deliver(JavaPairRDD<Integer, byte[]> sent) {
    return sent.partitionBy(new HashPartitioner(firstTasks[firstTasks.length - 1])).values();
  }
}
