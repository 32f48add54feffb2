package io.shardwright.spark.internal.input.parquet;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import io.airlift.compress.Decompressor;
import io.airlift.compress.MalformedInputException;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.lzo.LzoDecompressor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.format.CompressionCodec;
import org.brotli.dec.BrotliInputStream;
import org.xerial.snappy.Snappy;

/** Every codec of Parquet, from array to array, with none of Hadoop's native libraries. */
final class Compression {
  private static final int GZIP_BUFFER = 1 << 16;

  private final CompressionCodec codec;
  private final byte[] in;
  private final int from;
  private final int length;

  Compression(CompressionCodec codec, byte[] in, int from, int length) {
    this.codec = codec;
    this.in = in;
    this.from = from;
    this.length = length;
  }

  /** Fills the first {@code size} bytes of {@code out}. */
  void expand(byte[] out, int size) throws IOException {
    long produced =
        switch (codec) {
          case UNCOMPRESSED -> copy(out, size);
          // The native code trusts the length in the data, and would write past the array.
          case SNAPPY ->
              Snappy.uncompressedLength(in, from, length) == size
                  ? Snappy.uncompress(in, from, length, out, 0)
                  : -1;
          case ZSTD -> Zstd.decompressByteArray(out, 0, size, in, from, length);
          case GZIP, BROTLI -> readWhole(out, size);
          case LZ4_RAW -> new Lz4Decompressor().decompress(in, from, length, out, 0, size);
          case LZ4 -> expandOldLz4(out, size);
          case LZO -> expandHadoopFrames(new LzoDecompressor(), out, size);
        };
    if (produced != size) {
      throw new IOException("a page does not expand to the size that it declares");
    }
  }

  /** Fills at least the first {@code wanted} of {@code size} bytes, for less work if it can. */
  void expandStart(byte[] out, int size, int wanted) throws IOException {
    switch (codec) {
      case UNCOMPRESSED -> copy(out, wanted);
      case SNAPPY -> expandSnappyStart(out, wanted);
      case ZSTD, GZIP, BROTLI -> {
        try (InputStream stream = stream()) {
          if (stream.readNBytes(out, 0, wanted) < wanted) {
            throw new IOException("a page is shorter than it declares");
          }
        }
      }
      default -> expand(out, size);
    }
  }

  private int copy(byte[] out, int most) {
    System.arraycopy(in, from, out, 0, Math.min(length, most));
    return length;
  }

  private int readWhole(byte[] out, int size) throws IOException {
    try (InputStream stream = stream()) {
      int produced = stream.readNBytes(out, 0, size);
      // Reaching the end is what makes gzip check its sum.
      return stream.read() < 0 ? produced : -1;
    }
  }

  private InputStream stream() throws IOException {
    InputStream compressed = new ByteArrayInputStream(in, from, length);
    return switch (codec) {
      case GZIP -> new GZIPInputStream(compressed, GZIP_BUFFER);
      case BROTLI -> new BrotliInputStream(compressed);
      default -> new ZstdInputStreamNoFinalizer(compressed);
    };
  }

  /** Under this one name, Hadoop writes frames and older Arrow wrote a bare block. */
  private int expandOldLz4(byte[] out, int size) {
    Decompressor lz4 = new Lz4Decompressor();
    try {
      if (expandHadoopFrames(lz4, out, size) == size) {
        return size;
      }
    } catch (MalformedInputException notFramed) {
      // Then it is a bare block.
    }
    return lz4.decompress(in, from, length, out, 0, size);
  }

  /** A frame is its expanded length, then blocks that each start with their own length. */
  private int expandHadoopFrames(Decompressor blocks, byte[] out, int size) {
    int end = from + length;
    int produced = 0;
    long frameEnd = 0;
    for (int at = from; at + Integer.BYTES <= end; ) {
      int number = Integer.reverseBytes(Buffers.getInt(in, at));
      at += Integer.BYTES;
      if (produced >= frameEnd) {
        frameEnd = produced + Integer.toUnsignedLong(number);
      } else if (frameEnd > size || number < 0 || number > end - at) {
        return -1;
      } else {
        produced += blocks.decompress(in, at, number, out, produced, size - produced);
        at += number;
      }
    }
    return produced;
  }

  /**
   * Expands only the start of a Snappy block, which no library does. It holds literals and copies.
   */
  private void expandSnappyStart(byte[] out, int wanted) {
    int at = from;
    while (in[at] < 0) {
      at++;
    }
    at++;
    for (int produced = 0; produced < wanted; ) {
      int tag = in[at++] & 0xff;
      int kind = tag & 3;
      int count = (tag >>> 2) + 1;
      int extraBytes = kind == 0 ? Math.max(0, count - 60) : 1 << (kind - 1);
      int extra = (int) (Buffers.getLong(in, at) & ((1L << (8 * extraBytes)) - 1));
      at += extraBytes;
      if (kind == 0) {
        count = Math.min(wanted - produced, extraBytes == 0 ? count : extra + 1);
        System.arraycopy(in, at, out, produced, count);
        at += count;
      } else {
        int distance = kind == 1 ? (tag >>> 5) << 8 | extra : extra;
        count = Math.min(wanted - produced, kind == 1 ? 4 + (tag >>> 2 & 7) : count);
        for (int i = produced; i < produced + count; i++) {
          out[i] = out[i - distance];
        }
      }
      produced += count;
    }
  }
}
