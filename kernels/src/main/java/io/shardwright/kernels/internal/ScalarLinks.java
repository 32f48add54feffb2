package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.LinkKernels.MAX_RUN;
import static io.shardwright.kernels.internal.LinkKernels.TAKEN;

import java.util.Arrays;

/** The reference for links.h. */
final class ScalarLinks {
  private ScalarLinks() {}

  /** Fills {@code least} for one point and one run, from products that lie {@code size} apart. */
  static void leastOfRun(
      float[] dots,
      int at,
      int size,
      float square,
      Int8Rows candidates,
      int from,
      int count,
      int[] least) {
    Arrays.fill(least, Integer.MAX_VALUE);
    for (int place = 0; place < count; place++) {
      float distance =
          (0.5f * candidates.square(from + place) + 0.5f * square) - dots[at + place * size];
      int key = (Float.floatToRawIntBits(distance) & -MAX_RUN) | place;
      for (int i = 0; i < TAKEN && key < least[TAKEN - 1]; i++) {
        int held = least[i];
        least[i] = Math.min(held, key);
        key = Math.max(held, key);
      }
    }
  }

  static void add(int[] least, int count, int firstPayload, NearestSets sets, int set) {
    int start = set * sets.capacity;
    if (sets.counts[set] + TAKEN > sets.capacity) {
      sort(sets, set);
    }
    for (int i = 0; i < Math.min(TAKEN, count); i++) {
      int distance = Math.max(0, least[i] & -MAX_RUN);
      if (distance < sets.bounds[set]) {
        sets.keys[start + sets.counts[set]++] =
            Keys.of(Float.intBitsToFloat(distance), firstPayload + (least[i] & (MAX_RUN - 1)));
      }
    }
  }

  static void sort(NearestSets sets, int set) {
    int start = set * sets.capacity;
    Arrays.sort(sets.keys, start, start + sets.counts[set]);
    if (sets.counts[set] >= sets.keep) {
      sets.counts[set] = sets.keep;
      sets.bounds[set] = (int) (sets.keys[start + sets.keep - 1] >> Integer.SIZE);
    }
  }

  static void orderByDetours(float[] dots, Int8Rows rows, int count, int near, long[] keys) {
    int[] order = new int[count];
    for (int to = 0; to < count; to++) {
      int detours = 0;
      for (int via = 0; via < Math.min(to, near); via++) {
        float distance = (0.5f * rows.square(via) + 0.5f * rows.square(to)) - dots[to * near + via];
        detours += distance < Keys.cost(keys[to]) ? 1 : 0;
      }
      order[to] = detours * NearestSets.MAX_KEEP + to;
    }
    Arrays.sort(order);
    long[] before = Arrays.copyOf(keys, count);
    for (int i = 0; i < count; i++) {
      keys[i] = before[order[i] % NearestSets.MAX_KEEP];
    }
  }
}
