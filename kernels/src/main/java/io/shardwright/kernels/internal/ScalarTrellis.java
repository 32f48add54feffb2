package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Trellis.RUN;

import java.util.Arrays;

/** The reference for the encoder in trellis.h, one row at a time. Not thread-safe. */
final class ScalarTrellis {
  private static final int STATES = 8;

  /** The path is settled after so many runs, which bounds the C encoder's stack. */
  private static final int RUNS_AT_ONCE = 16;

  private final Trellis code;
  private final float[] residual;
  private final float[] delta;
  private final int[] choices;
  private final int[] firstWords;
  private final int[] words;
  private final float[] errors = new float[4];
  private final float[] costs = new float[STATES];
  private final float[] next = new float[STATES];
  private float gain;
  private float square;
  private float decodedSquare;

  ScalarTrellis(Trellis code) {
    this.code = code;
    residual = new float[code.width()];
    delta = new float[code.width()];
    choices = new int[code.width()];
    words = new int[code.recordBytes() / Integer.BYTES];
    firstWords = new int[code.runs()];
    Arrays.setAll(firstWords, run -> run == 0 ? 1 : firstWords[run - 1] + code.bits[run - 1]);
  }

  void encode(float[] residuals, float[] deltas, float[] tails, int row, byte[] record, int at) {
    int head = code.headWidth;
    int tail = code.width() - head;
    System.arraycopy(residuals, row * head, residual, 0, head);
    System.arraycopy(deltas, row * head, delta, 0, head);
    System.arraycopy(tails, row * tail, residual, head, tail);
    System.arraycopy(tails, row * tail, delta, head, tail);
    Arrays.fill(words, 0);
    gain = measureGain();
    square = 0;
    decodedSquare = 0;
    for (int from = 0, state = 0; from < code.runs(); from += RUNS_AT_ONCE) {
      state = encodeRuns(from, Math.min(from + RUNS_AT_ONCE, code.runs()), state);
    }
    float wanted =
        decodedSquare > 0 ? ((float) Math.sqrt(square / decodedSquare) - 0.75f) * 1024 + 0.5f : 256;
    int stretch = (int) clamp(wanted, 0, Trellis.STRETCH);
    int step = Float.floatToRawIntBits(gain * Trellis.stretch(stretch));
    words[0] = ((step + 512) & ~Trellis.STRETCH) | stretch;
    for (int i = 0; i < code.recordBytes(); i++) {
      record[at + i] = (byte) (words[i / Integer.BYTES] >> (Byte.SIZE * (i % Integer.BYTES)));
    }
  }

  /** The root mean square of the coded values, in deviations of their runs. */
  private float measureGain() {
    float sum = 0;
    int count = 0;
    for (int i = 0; i < delta.length; i++) {
      if (code.bits[i / RUN] > 0) {
        float scaled = delta[i] * code.scales[code.runs() + i / RUN];
        sum += scaled * scaled;
        count++;
      }
    }
    return (float) Math.sqrt(sum / count);
  }

  /** Encodes runs on the best path from a state, and returns the state where that ends. */
  private int encodeRuns(int from, int to, int start) {
    Arrays.fill(costs, 0x1p100f);
    costs[start] = 0;
    for (int i = from * RUN; i < to * RUN; i++) {
      if (code.bits[i / RUN] > 0) {
        search(i, code.bits[i / RUN]);
      }
    }
    int end = 0;
    for (int state = 1; state < STATES; state++) {
      end = costs[state] < costs[end] ? state : end;
    }
    for (int i = to * RUN - 1, state = end; i >= from * RUN; i--) {
      int bits = code.bits[i / RUN];
      float decoded = residual[i] - delta[i];
      if (bits > 0) {
        int window = state | (choices[i] >> state & 1) << 3;
        int level = nearestInSubset(levelOf(inReaches(i), bits), Trellis.subset(window), bits);
        int stored = level / 4 * 2 + (window & 1);
        for (int plane = 0; plane < bits; plane++) {
          words[firstWords[i / RUN] + plane] |= (stored >> plane & 1) << (i % RUN);
        }
        decoded += Trellis.value(level, bits) * (gain * code.reach(i / RUN));
        state = window >> 1;
      }
      square += residual[i] * residual[i];
      decodedSquare += decoded * decoded;
    }
    return end;
  }

  /** The Viterbi algorithm's step for one dimension. */
  private void search(int i, int bits) {
    float value = inReaches(i);
    float level = levelOf(value, bits);
    for (int subset = 0; subset < errors.length; subset++) {
      float error =
          (Trellis.value(nearestInSubset(level, subset, bits), bits) - value) * (1 << bits);
      errors[subset] = error * error;
    }
    choices[i] = 0;
    for (int state = 0; state < STATES; state++) {
      float zero = costs[state >> 1] + errors[Trellis.subset(state)];
      float one = costs[(state + STATES) >> 1] + errors[Trellis.subset(state + STATES)];
      next[state] = one < zero ? one : zero;
      choices[i] |= one < zero ? 1 << state : 0;
    }
    System.arraycopy(next, 0, costs, 0, STATES);
  }

  private float inReaches(int i) {
    return clamp(delta[i] * ((gain > 0 ? 1 / gain : 0) / code.reach(i / RUN)), -2, 2);
  }

  /** The inverse of {@link Trellis#value}, by three steps of Newton's method. */
  private static float levelOf(float value, int bits) {
    float x = clamp(value, -1, 1);
    for (int step = 0; step < 3; step++) {
      x = (2 * x * x * x + value) / (1 + 3 * x * x);
    }
    return x * (1 << bits) + ((1 << bits) - 0.5f);
  }

  private static int nearestInSubset(float level, int subset, int bits) {
    return 4 * (int) clamp((level - subset) * 0.25f + 0.5f, 0, (1 << (bits - 1)) - 1) + subset;
  }

  private static float clamp(float value, float low, float high) {
    return value > low ? Math.min(value, high) : low;
  }
}
