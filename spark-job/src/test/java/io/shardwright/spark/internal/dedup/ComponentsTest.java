package io.shardwright.spark.internal.dedup;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.spark.TestSpark;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.junit.jupiter.api.Test;

class ComponentsTest {
  @Test
  void pathsAndStarsThatNoTaskSeesWholeEndAsChildrenOfTheirLeastNodes() {
    Random random = new Random(1);
    List<Long> nodes = new ArrayList<>(LongStream.range(0, 6000).boxed().toList());
    Collections.shuffle(nodes, random);
    List<long[]> edges = new ArrayList<>();
    List<String> expected = new ArrayList<>();
    int first = 0;
    for (int size : new int[] {2000, 2000, 2, 3, 1, 500, 40}) {
      List<Long> component = nodes.subList(first, first + size);
      boolean isStar = first == 2000;
      IntStream.range(1, size)
          .forEach(
              i -> edges.add(new long[] {component.get(i), component.get(isStar ? 0 : i - 1)}));
      long least = Collections.min(component);
      component.stream().filter(node -> node != least).forEach(n -> expected.add(n + ">" + least));
      first += size;
    }
    Collections.shuffle(edges, random);

    var pieces =
        JavaSparkContext.fromSparkContext(TestSpark.session().sparkContext())
            .parallelize(edges, 7)
            .mapPartitions(
                some -> {
                  Forest forest = new Forest();
                  EdgeBlocks.forEach(some, forest::union);
                  return List.of(forest).iterator();
                });
    List<String> found =
        new Components(7)
            .of(pieces)
            .flatMap(
                forest -> {
                  List<String> lines = new ArrayList<>();
                  forest.forEach((node, root) -> lines.add(node + ">" + root));
                  return lines.iterator();
                })
            .collect();
    assertThat(found.stream().sorted().toList()).isEqualTo(expected.stream().sorted().toList());
  }
}
