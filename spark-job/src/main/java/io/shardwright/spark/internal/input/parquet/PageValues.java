package io.shardwright.spark.internal.input.parquet;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.ByteBufferInputStream;
import org.apache.parquet.column.values.ValuesReader;
import org.apache.parquet.column.values.delta.DeltaBinaryPackingValuesReader;
import org.apache.parquet.column.values.deltalengthbytearray.DeltaLengthByteArrayValuesReader;
import org.apache.parquet.column.values.deltastrings.DeltaByteArrayReader;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Type;

/**
 * The values of a column's current page. Whatever their encoding, they come out as PLAIN has them:
 * little-endian and side by side, with a byte for a boolean. PLAIN itself is not even copied.
 *
 * <p>The delta encodings use the readers of parquet-java. Its readers of the others take a call for
 * each value, and about twice the CPU time or more.
 */
final class PageValues {
  /** The most values that one call of {@link #next} gives. */
  static final int MOST = 4096;

  private final Leaf leaf;
  private final int width;
  private final RunDecoder runs = new RunDecoder();
  private final int[] indices = new int[MOST];
  private byte[] decoded = new byte[0];
  private byte[] dictionary = new byte[0];
  private int[] dictionaryStarts = new int[0];
  private int dictionarySize;
  private ValuesReader deltas = new DeltaBinaryPackingValuesReader();

  private Encoding encoding = Encoding.PLAIN;
  private byte[] page = new byte[0];
  private int start;
  private int end;
  private int consumed;

  private byte[] bytes = decoded;
  private int offset;
  private int length;

  PageValues(Leaf leaf) {
    this.leaf = leaf;
    this.width = leaf.width();
  }

  /** The array that holds what {@link #next} gave. */
  byte[] bytes() {
    return bytes;
  }

  int offset() {
    return offset;
  }

  int length() {
    return length;
  }

  void forgetDictionary() {
    dictionarySize = 0;
  }

  void setDictionary(byte[] source, int size, int count) throws IOException {
    if (count < 0 || (long) count * (leaf.hasFixedWidth() ? width : Integer.BYTES) > size) {
      throw new IOException("a dictionary is shorter than it declares");
    }
    dictionary = Buffers.withRoom(dictionary, size);
    System.arraycopy(source, 0, dictionary, 0, size);
    dictionarySize = count;
    if (!leaf.hasFixedWidth()) {
      dictionaryStarts = new int[count];
      for (int i = 0, at = 0; i < count; i++) {
        dictionaryStarts[i] = at;
        at += Integer.BYTES + sizedLength(dictionary, at, size);
      }
    }
  }

  void setPage(Encoding pageEncoding, byte[] source, int from, int to, int levels)
      throws IOException {
    encoding = pageEncoding;
    page = source;
    start = from;
    end = to;
    consumed = 0;
    if (from == to) {
      // A page of nulls may lack even its encoding's header.
      encoding = Encoding.PLAIN;
    }
    switch (encoding) {
      case PLAIN, BYTE_STREAM_SPLIT -> {}
      case PLAIN_DICTIONARY, RLE_DICTIONARY -> runs.reset(source, from + 1, to, source[from]);
      case RLE -> runs.reset(source, from + Integer.BYTES, to, 1);
      case DELTA_BINARY_PACKED -> startDeltas(new DeltaBinaryPackingValuesReader(), levels);
      case DELTA_LENGTH_BYTE_ARRAY -> startDeltas(new DeltaLengthByteArrayValuesReader(), levels);
      case DELTA_BYTE_ARRAY -> startDeltas(new DeltaByteArrayReader(), levels);
      default -> throw new UnsupportedFeatureException("values in the encoding " + encoding);
    }
  }

  /** Decodes at least one of {@code wanted} values, only one if widths vary; says how many. */
  int next(int wanted) throws IOException {
    int count = leaf.hasFixedWidth() ? Math.min(wanted, MOST) : 1;
    switch (encoding) {
      case PLAIN -> nextPlain(count);
      case PLAIN_DICTIONARY, RLE_DICTIONARY -> nextFromDictionary(count);
      case BYTE_STREAM_SPLIT -> nextFromStreams(count);
      case RLE -> nextRunBooleans(count);
      case DELTA_BINARY_PACKED -> nextDeltaIntegers(count);
      default -> {
        byte[] value = deltas.readBytes().getBytesUnsafe();
        show(value, 0, value.length);
        return 1;
      }
    }
    return count;
  }

  private void nextPlain(int count) throws IOException {
    if (leaf.physical() == Type.BOOLEAN) {
      require((consumed + count + 7L) / 8);
      byte[] out = showDecoded(count);
      for (int i = 0; i < count; i++, consumed++) {
        out[i] = (byte) (page[start + consumed / 8] >>> (consumed % 8) & 1);
      }
    } else if (leaf.hasFixedWidth()) {
      require((long) count * width);
      show(page, start, count * width);
      start += length;
    } else {
      show(page, start + Integer.BYTES, sizedLength(page, start, end));
      start = offset + length;
    }
  }

  private void nextFromDictionary(int count) throws IOException {
    runs.read(indices, count);
    int outOfRange = 0;
    for (int i = 0; i < count; i++) {
      outOfRange |= indices[i] | (dictionarySize - 1 - indices[i]);
    }
    if (outOfRange < 0) {
      throw new IOException("a page points outside its dictionary");
    }
    if (!leaf.hasFixedWidth()) {
      int at = dictionaryStarts[indices[0]];
      show(dictionary, at + Integer.BYTES, Buffers.getInt(dictionary, at));
      return;
    }
    byte[] out = showDecoded(count);
    if (width == Integer.BYTES) {
      for (int i = 0; i < count; i++) {
        Buffers.putInt(out, i * Integer.BYTES, Buffers.getInt(dictionary, indices[i] * width));
      }
    } else if (width <= Long.BYTES) {
      // Each value is written as 8 bytes, and the next value overwrites the excess.
      for (int i = 0; i < count; i++) {
        Buffers.putLong(out, i * width, Buffers.getLong(dictionary, indices[i] * width));
      }
    } else {
      for (int i = 0; i < count; i++) {
        System.arraycopy(dictionary, indices[i] * width, out, i * width, width);
      }
    }
  }

  private void nextFromStreams(int count) throws IOException {
    require((long) (consumed + count) * width);
    int streamLength = (end - start) / width;
    byte[] out = showDecoded(count);
    for (int stream = 0; stream < width; stream++) {
      int from = start + stream * streamLength + consumed;
      for (int i = 0; i < count; i++) {
        out[i * width + stream] = page[from + i];
      }
    }
    consumed += count;
  }

  private void nextRunBooleans(int count) throws IOException {
    byte[] out = showDecoded(count);
    for (int i = 0; i < count; i++) {
      out[i] = (byte) runs.next();
    }
  }

  private void nextDeltaIntegers(int count) {
    byte[] out = showDecoded(count);
    for (int i = 0; i < count; i++) {
      Buffers.putLong(out, i * width, deltas.readLong());
    }
  }

  private void startDeltas(ValuesReader reader, int levels) throws IOException {
    ByteBuffer encoded = ByteBuffer.wrap(page, start, end - start).slice();
    reader.initFromPage(levels, ByteBufferInputStream.wrap(encoded));
    deltas = reader;
  }

  private byte[] showDecoded(int count) {
    int size = Math.multiplyExact(count, width);
    decoded = Buffers.withRoom(decoded, size);
    show(decoded, 0, size);
    return decoded;
  }

  private void show(byte[] source, int from, int size) {
    bytes = source;
    offset = from;
    length = size;
  }

  private void require(long size) throws IOException {
    if (size > end - start) {
      throw new IOException("a page holds fewer values than it declares");
    }
  }

  /** The length that precedes some bytes, which must end by {@code limit}. */
  static int sizedLength(byte[] source, int at, int limit) throws IOException {
    int size = at + Integer.BYTES <= limit ? Buffers.getInt(source, at) : -1;
    if (size < 0 || size > limit - at - Integer.BYTES) {
      throw new IOException("a length points outside its page");
    }
    return size;
  }
}
