package io.shardwright.spark.internal.segment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReadAheadTest {
  private static final int INPUT_ROWS = 300;

  @ParameterizedTest
  @CsvSource({"0, ''", "1, 300", "40, 512 2048 3000 3000 3000 440"})
  void givesEveryRowOnceAndInOrderInGrowingBatches(int inputs, String sizes) {
    Iterator<RowBatch> batches = new ReadAhead<>(input(inputs, number -> {}), 3000, rows -> rows);
    List<String> seen = new ArrayList<>();
    long id = 0;
    while (batches.hasNext()) {
      RowBatch batch = batches.next();
      seen.add(Integer.toString(batch.size()));
      for (int row = 0; row < batch.size(); row++, id++) {
        assertThat(Ids.toLong(batch.ids().get(row))).isEqualTo(id);
        assertThat(batch.vectors()[2 * row + 1]).isEqualTo((float) id);
      }
    }
    assertThat(String.join(" ", seen)).isEqualTo(sizes);
  }

  @Test
  @Timeout(20)
  void readsTheNextBatchWhileTheWorkOnOneIsUnfinished() {
    CompletableFuture<Integer> lastRead = new CompletableFuture<>();
    IntConsumer onRead =
        number -> {
          if (number == 3) {
            lastRead.complete(number);
          }
        };
    assertThat(new ReadAhead<>(input(4, onRead), 3000, rows -> lastRead.join()).next())
        .isEqualTo(3);
  }

  @Test
  void throwsWhatTheWorkThrew() {
    RuntimeException fault = new IllegalArgumentException("a bad row");
    Iterator<Object> batches =
        new ReadAhead<>(
            input(1, number -> {}),
            3000,
            rows -> {
              throw fault;
            });
    assertThatThrownBy(batches::next).isSameAs(fault);
  }

  /** It refills one batch, as the readers do. */
  private static Iterator<RowBatch> input(int batches, IntConsumer onRead) {
    RowBatch batch = new RowBatch(2, INPUT_ROWS);
    return IntStream.range(0, batches)
        .mapToObj(
            number -> {
              batch.clear();
              for (int id = number * INPUT_ROWS; !batch.isFull(); id++) {
                batch.add(Ids.of(id), new float[] {0, id}, new byte[0]);
              }
              onRead.accept(number);
              return batch;
            })
        .iterator();
  }
}
