package io.shardwright.spark.internal.join;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class PartTasksTest {
  @Test
  void queriesThatAllFallInOnePartAreSpreadOverEveryCoreThoughTheyShareAnId() {
    PartTasks tasks = new PartTasks(new long[] {0, 0, 700, 0, 0}, 8);
    Map<Integer, Integer> queriesByTask = new TreeMap<>();
    for (int query = 0; query < 8000; query++) {
      Request request = new Request(new byte[8], new byte[0], new float[] {query, 1});
      queriesByTask.merge(tasks.send(2, request)._1(), 1, Integer::sum);
    }
    assertThat(queriesByTask.keySet()).hasSize(8).allMatch(task -> tasks.partOf(task) == 2);
    assertThat(queriesByTask.values()).allMatch(queries -> queries > 850);
    assertThat(tasks.partOf(10)).isEqualTo(3);
  }
}
