package io.shardwright.datasets.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Reads a NumPy file that holds one list of numbers or strings, such as ids. */
public final class NpyValues {
  private static final Pattern TYPE = Pattern.compile("[iu][1248]|f[48]|[US][1-9]\\d{0,5}");

  private NpyValues() {}

  /** Each value is a Long, BigDecimal, Float or Double, or the UTF-8 bytes of a string. */
  public static List<Object> read(SeekableSource source) throws IOException {
    NpyLayout.Header header = NpyLayout.Header.read(source);
    List<Long> axes = header.shape().stream().filter(length -> length != 1).toList();
    if (!TYPE.matcher(header.type()).matches() || axes.size() > 1) {
      throw new BadInputException(
          "%s holds no list of integers or strings: its header says %s. Save a one-dimensional array, after astype(str) if it holds objects."
              .formatted(source.name(), header.dictionary()));
    }
    char kind = header.type().charAt(0);
    int width = Integer.parseInt(header.type().substring(1)) * (kind == 'U' ? Integer.BYTES : 1);
    long count = axes.isEmpty() ? 1 : axes.get(0);
    long size = source.size() - header.text().length();
    if (size / width != count || size % width != 0) {
      throw new BadInputException(
          "%s does not hold the %s values that its header promises. Copy the file again."
              .formatted(source.name(), count));
    } else if (size > Integer.MAX_VALUE / 2) {
      throw new BadInputException(source.name() + " is over 1 GB. Save so many values as Parquet.");
    }
    byte[] bytes = new byte[(int) size];
    source.readFully(header.text().length(), bytes, 0, bytes.length);
    ByteBuffer in = ByteBuffer.wrap(bytes).order(header.order());
    List<Object> values = new ArrayList<>();
    while (in.hasRemaining()) {
      values.add(next(in, kind, width));
    }
    return values;
  }

  private static Object next(ByteBuffer in, char kind, int width) {
    if (kind == 'U' || kind == 'S') {
      byte[] padded = new byte[width];
      in.get(padded);
      Charset utf32 = Charset.forName(in.order() == ByteOrder.BIG_ENDIAN ? "UTF-32BE" : "UTF-32LE");
      String text = new String(padded, kind == 'U' ? utf32 : ISO_8859_1).replaceFirst("\0++$", "");
      return text.getBytes(kind == 'U' ? UTF_8 : ISO_8859_1);
    } else if (kind == 'f' && width == Float.BYTES) {
      return in.getFloat();
    } else if (kind == 'f') {
      return in.getDouble();
    }
    long signed =
        switch (width) {
          case 1 -> in.get();
          case 2 -> in.getShort();
          case 4 -> in.getInt();
          default -> in.getLong();
        };
    if (kind == 'i' || signed >= 0) {
      return signed;
    }
    return new BigDecimal(
        BigInteger.ONE.shiftLeft(width * Byte.SIZE).add(BigInteger.valueOf(signed)));
  }
}
