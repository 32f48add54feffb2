package io.shardwright.format.internal.links;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Joins the links that a block's rows chose with those that lead back to the rows that chose them,
 * as CAGRA does. The result does not depend on the order of the messages. A message is ints:
 *
 * <pre>
 * chosen links   CHOSEN | address × degree × rows of the block
 * links back     BACK | (row in block, priority, address) × any
 * </pre>
 */
final class BlockLinks {
  static final int CHOSEN = 0;
  static final int BACK = 1;

  private final int degree;
  private final int[] links;

  /** For each row, its best links back, in order: the priority, then the address. */
  private final long[] back;

  private final byte[] counts;

  BlockLinks(int rows, int degree) {
    this.degree = degree;
    links = new int[rows * degree];
    back = new long[rows * degree];
    counts = new byte[rows];
  }

  /** Of the rows that chose a row, the first are those that ranked it best, and then the near. */
  static int priority(int rank, float distance) {
    return rank << 25 | Float.floatToRawIntBits(distance) >>> 6;
  }

  static byte[] toBytes(int[] message, int length) {
    ByteBuffer bytes = ByteBuffer.allocate(length * Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asIntBuffer().put(message, 0, length);
    return bytes.array();
  }

  void receive(byte[] bytes) {
    int[] message = new int[bytes.length / Integer.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().get(message);
    if (message[0] == CHOSEN) {
      System.arraycopy(message, 1, links, 0, links.length);
      return;
    }
    for (int at = 1; at < message.length; at += 3) {
      long key = (long) message[at + 1] << Integer.SIZE | Integer.toUnsignedLong(message[at + 2]);
      int first = message[at] * degree;
      int place = first + counts[message[at]];
      if (place < first + degree) {
        counts[message[at]]++;
      } else if (key > back[--place]) {
        continue;
      }
      for (; place > first && back[place - 1] > key; place--) {
        back[place] = back[place - 1];
      }
      back[place] = key;
    }
  }

  /** The links of the rows of one chunk, whose first row has the address {@code firstAddress}. */
  int[] join(int firstRow, int rows, int firstAddress) {
    int[] joined = new int[rows * degree];
    for (int row = 0; row < rows; row++) {
      joinRow(firstRow + row, firstAddress + row, joined, row * degree);
    }
    return joined;
  }

  /** The best half of its own, then links back, and then more of its own. */
  private void joinRow(int row, int self, int[] joined, int start) {
    int from = row * degree;
    int end = start;
    int own = 0;
    for (; own < (degree + 1) / 2 && links[from + own] != self; own++) {
      joined[end++] = links[from + own];
    }
    for (int i = 0; i < counts[row] && end < start + degree; i++) {
      end = addIfNew((int) back[from + i], joined, start, end);
    }
    for (; own < degree && end < start + degree && links[from + own] != self; own++) {
      end = addIfNew(links[from + own], joined, start, end);
    }
    Arrays.fill(joined, end, start + degree, self);
  }

  private static int addIfNew(int link, int[] joined, int start, int end) {
    for (int i = start; i < end; i++) {
      if (joined[i] == link) {
        return end;
      }
    }
    joined[end] = link;
    return end + 1;
  }
}
