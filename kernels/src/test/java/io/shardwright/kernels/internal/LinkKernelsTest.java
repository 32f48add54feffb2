package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.LinkKernels.SPARE_DOTS;
import static io.shardwright.kernels.internal.Samples.SCALAR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinkKernelsTest {
  private static final int WIDTH = 32;
  private final Samples samples = new Samples(1, WIDTH);

  @ParameterizedTest(name = "{0} points, {1} candidates in runs of {2}, {3} kept")
  @CsvSource({"1, 1, 1, 1", "33, 3, 4, 33", "7, 513, 512, 5", "64, 300, 7, 33", "9, 700, 5, 128"})
  void everyTierKeepsTheSameCandidates(int size, int count, int run, int keep) {
    Int8Rows rows = withCopies(size + count + 2);
    List<List<Long>> expected = nearest(SCALAR, rows, size, count, run, keep);
    for (Kernels tier : Kernels.available()) {
      assertThat(nearest(tier, rows, size, count, run, keep)).as(tier.name()).isEqualTo(expected);
    }
  }

  @Test
  void aSetKeepsTheNearestOfEachRunsNearestFour() {
    Int8Rows rows = samples.int8Rows(402, Int8Rows.HALF_RANGE);
    List<List<Long>> found = nearest(SCALAR, rows, 5, 400, 16, 20);
    for (int point = 0; point < 5; point++) {
      int from = point;
      Comparator<Integer> byDistance = Comparator.comparingDouble(row -> distance(rows, from, row));
      List<Integer> expected =
          IntStream.range(0, 25)
              .boxed()
              .flatMap(
                  run ->
                      IntStream.range(2 + 16 * run, 18 + 16 * run)
                          .boxed()
                          .sorted(byDistance)
                          .limit(4))
              .sorted(byDistance)
              .limit(20)
              .toList();
      assertThat(found.get(4 - point))
          .map(key -> Keys.payload(key) - Integer.MIN_VALUE)
          .isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @CsvSource({"0, 8", "3, 8", "32, 8", "33, 16", "127, 8"})
  void neighboursComeInTheOrderOfTheirDetours(int count, int near) {
    Int8Rows rows = samples.int8Rows(Math.max(count, near), Int8Rows.HALF_RANGE);
    long[] keys =
        IntStream.range(0, count)
            .mapToLong(row -> Keys.of(0.8f + 0.3f * row / count, row))
            .toArray();
    float[] dots = new float[count * near];
    SCALAR.dots(rows, 0, count, rows, 0, near, dots);
    long[] expected =
        IntStream.range(0, count)
            .boxed()
            .sorted(
                Comparator.comparingLong(
                    to ->
                        IntStream.range(0, Math.min(to, near))
                            .filter(via -> distance(rows, via, to) < Keys.cost(keys[to]))
                            .count()))
            .mapToLong(row -> keys[row])
            .toArray();
    assertThat(count < 32 || !Arrays.equals(expected, keys)).isTrue();
    for (Kernels tier : Kernels.available()) {
      long[] ordered = keys.clone();
      tier.orderByDetours(dots, rows, count, near, ordered);
      assertThat(ordered).as(tier.name()).isEqualTo(expected);
    }
  }

  @Test
  void noTierWritesToASetThatIsNotThere() {
    Int8Rows rows = samples.int8Rows(4, Int8Rows.HALF_RANGE);
    float[] dots = new float[4 + SPARE_DOTS];
    for (Kernels tier : Kernels.available()) {
      assertThatThrownBy(
              () ->
                  tier.offer(dots, rows, new int[] {2}, 1, rows, 0, 4, 4, 0, new NearestSets(2, 4)))
          .isInstanceOf(IndexOutOfBoundsException.class);
    }
  }

  /** Copies give ties, and distances that round to below zero. */
  private Int8Rows withCopies(int count) {
    Int8Rows rows = samples.int8Rows(count, Int8Rows.HALF_RANGE);
    for (int row = 3; row < count; row += 3) {
      rows.copyRows(row % 2, 1, rows, row);
    }
    return rows;
  }

  /** The sorted keys of each set, which is that of a point counted from the last. */
  private static List<List<Long>> nearest(
      Kernels tier, Int8Rows rows, int size, int count, int run, int keep) {
    float[] dots = new float[count * size + SPARE_DOTS];
    tier.dots(rows, 2, count, rows, 0, size, dots);
    int[] owners = IntStream.range(0, size).map(point -> size - 1 - point).toArray();
    NearestSets sets = new NearestSets(size, keep);
    tier.offer(dots, rows, owners, size, rows, 2, count, run, Integer.MIN_VALUE, sets);
    tier.sortSets(sets);
    return IntStream.range(0, size)
        .mapToObj(
            set -> IntStream.range(0, sets.count(set)).mapToObj(i -> sets.key(set, i)).toList())
        .toList();
  }

  private static double distance(Int8Rows rows, int a, int b) {
    float[] both = new float[2 * WIDTH];
    rows.get(a, both, 0);
    rows.get(b, both, WIDTH);
    return IntStream.range(0, WIDTH).mapToDouble(i -> Math.pow(both[i] - both[WIDTH + i], 2)).sum()
        / 2;
  }
}
