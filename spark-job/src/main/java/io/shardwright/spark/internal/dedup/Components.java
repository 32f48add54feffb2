package io.shardwright.spark.internal.dedup;

import io.shardwright.format.internal.rows.Ids;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * Connected components across tasks, each of which owns some nodes. It alternates two steps, as the
 * large-star and small-star method does: a task gathers the edges that touch its nodes, and then
 * those that lead down from them. In both it joins all that it sees by union-find. The rounds grow
 * with the logarithm of a component's diameter, and not with its size.
 */
final class Components implements Serializable {
  private static final long serialVersionUID = 1L;

  private final int tasks;

  Components(int tasks) {
    this.tasks = tasks;
  }

  /**
   * Runs the rounds. In the result, every node but a component's least is a child of that, once.
   */
  JavaRDD<Forest> of(JavaRDD<Forest> pieces) {
    JavaRDD<Forest> forests = joinAtChildren(pieces.flatMapToPair(this::toChildren));
    for (boolean areStars = tasks == 1; !areStars; ) {
      JavaRDD<long[]> around = EdgeBlocks.deliver(forests.flatMapToPair(this::toBothEnds), tasks);
      areStars =
          around
              .mapPartitions(some -> List.of(areStars(some)).iterator())
              .reduce(Boolean::logicalAnd);
      forests =
          joinAtChildren(JavaPairRDD.fromJavaRDD(around.mapPartitionsWithIndex(this::lift, false)));
    }
    return forests;
  }

  private JavaRDD<Forest> joinAtChildren(JavaPairRDD<Integer, long[]> edges) {
    return EdgeBlocks.deliver(edges, tasks).mapPartitions(some -> List.of(join(some)).iterator());
  }

  private Iterator<Tuple2<Integer, long[]>> toChildren(Forest forest) {
    EdgeBlocks out = new EdgeBlocks();
    forest.forEach((child, root) -> out.send(ownerOf(child), child, root));
    return out.finish();
  }

  private Iterator<Tuple2<Integer, long[]>> toBothEnds(Forest forest) {
    EdgeBlocks out = new EdgeBlocks();
    forest.forEach(
        (child, root) -> {
          out.send(ownerOf(child), child, root);
          if (ownerOf(root) != ownerOf(child)) {
            out.send(ownerOf(root), child, root);
          }
        });
    return out.finish();
  }

  /** Hangs this task's nodes, and their children, under the least node that it sees them reach. */
  private Iterator<Tuple2<Integer, long[]>> lift(Integer task, Iterator<long[]> received) {
    List<long[]> blocks = listOf(received);
    Forest seen = join(blocks.iterator());
    EdgeBlocks out = new EdgeBlocks();
    EdgeBlocks.forEach(
        blocks.iterator(),
        (child, parent) -> {
          // The owner of an edge's parent replaces it, so each edge is handled once.
          if (ownerOf(parent) == task) {
            out.send(ownerOf(child), child, seen.root(child));
          }
        });
    seen.forEach(
        (node, root) -> {
          if (ownerOf(node) == task) {
            out.send(task, node, root);
          }
        });
    return out.finish();
  }

  /** Whether no node that a task sees has two parents, or both a parent and a child. */
  private static boolean areStars(Iterator<long[]> received) {
    List<long[]> blocks = listOf(received);
    Forest seen = join(blocks.iterator());
    for (long[] block : blocks) {
      for (int at = 0; at < block.length; at += 2) {
        if (seen.root(block[at]) != block[at + 1]) {
          return false;
        }
      }
    }
    return true;
  }

  private static Forest join(Iterator<long[]> blocks) {
    Forest forest = new Forest();
    EdgeBlocks.forEach(blocks, forest::union);
    return forest;
  }

  private static List<long[]> listOf(Iterator<long[]> blocks) {
    List<long[]> all = new ArrayList<>();
    blocks.forEachRemaining(all::add);
    return all;
  }

  private int ownerOf(long node) {
    return Math.floorMod(Ids.mix(node), tasks);
  }
}
