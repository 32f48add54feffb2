package io.shardwright.spark.internal.input.parquet;

import java.io.IOException;
import java.util.Arrays;

/**
 * Decodes Parquet's RLE and bit-packing hybrid: levels, and dictionary indices. Unlike the decoder
 * of parquet-java, it skips a run of equal levels in one step.
 */
final class RunDecoder {
  private static final int BITS_A_READ = 56;

  private byte[] bytes = new byte[0];
  private int position;
  private int end;
  private int width;
  private long lowestBitOfEachValue;

  private int leftInRun;
  private boolean packed;
  private int repeated;
  private long bit;

  /** Packed values are read a long at a time: the array comes from {@link Buffers#withRoom}. */
  void reset(byte[] source, int from, int to, int bitWidth) throws IOException {
    if (bitWidth < 0 || bitWidth > Integer.SIZE || to < from) {
      throw new IOException("a run has a bad header");
    }
    bytes = source;
    position = from;
    end = to;
    width = bitWidth;
    leftInRun = 0;
    lowestBitOfEachValue = 0;
    for (int shift = 0; width > 0 && shift + width <= BITS_A_READ; shift += width) {
      lowestBitOfEachValue |= 1L << shift;
    }
  }

  /** Stands for levels that a page leaves out because they can only be zero. */
  void resetToZeros() {
    packed = false;
    repeated = 0;
    leftInRun = Integer.MAX_VALUE;
  }

  int peek() throws IOException {
    startRunIfNeeded();
    return packed ? (int) (wordAt(bit) & mask()) : repeated;
  }

  int next() throws IOException {
    int value = peek();
    advance(1);
    return value;
  }

  /** Consumes up to {@code most} values for as long as they equal {@code value}; says how many. */
  int takeWhile(int value, int most) throws IOException {
    int taken = 0;
    while (taken < most) {
      startRunIfNeeded();
      int wanted = Math.min(leftInRun, most - taken);
      int equal;
      if (packed) {
        wanted = Math.min(wanted, BITS_A_READ / width);
        long differences = wordAt(bit) ^ (lowestBitOfEachValue * value);
        equal = Math.min(wanted, Long.numberOfTrailingZeros(differences) / width);
      } else {
        equal = repeated == value ? wanted : 0;
      }
      advance(equal);
      taken += equal;
      if (equal < wanted) {
        break;
      }
    }
    return taken;
  }

  void read(int[] out, int count) throws IOException {
    for (int done = 0; done < count; ) {
      startRunIfNeeded();
      int step = Math.min(leftInRun, count - done);
      if (packed) {
        unpack(out, done, done + step);
      } else {
        Arrays.fill(out, done, done + step, repeated);
      }
      advance(step);
      done += step;
    }
  }

  private void unpack(int[] out, int from, int to) {
    long mask = mask();
    long at = bit;
    for (int i = from; i < to; i++, at += width) {
      out[i] = (int) (wordAt(at) & mask);
    }
  }

  private void advance(int count) {
    leftInRun -= count;
    bit += (long) count * width;
  }

  private long mask() {
    return (1L << width) - 1;
  }

  private long wordAt(long bitPosition) {
    return Buffers.getLong(bytes, (int) (bitPosition >>> 3)) >>> (bitPosition & 7);
  }

  private void startRunIfNeeded() throws IOException {
    while (leftInRun == 0) {
      int header = readVarint();
      boolean groupsOfEight = (header & 1) != 0;
      long count = (long) (header >>> 1) * (groupsOfEight ? 8 : 1);
      packed = groupsOfEight && width > 0;
      if (packed) {
        // Some writers leave out the padding of the last group.
        int length = (int) Math.min(count * width / 8, end - position);
        count = length * 8L / width;
        bit = position * 8L;
        position += length;
      } else {
        repeated = 0;
        for (int shift = 0; shift < width; shift += 8) {
          repeated |= readByte() << shift;
        }
      }
      leftInRun = (int) Math.min(count, Integer.MAX_VALUE);
    }
  }

  private int readVarint() throws IOException {
    int value = 0;
    for (int shift = 0; ; shift += 7) {
      int next = readByte();
      value |= (next & 0x7f) << shift;
      if (next < 0x80) {
        return value;
      }
    }
  }

  private int readByte() throws IOException {
    if (position >= end) {
      throw new IOException("a page holds fewer values than it declares");
    }
    return bytes[position++] & 0xff;
  }
}
