package io.shardwright.loader.internal.hits;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.rows.Ids;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Base64;
import java.util.stream.LongStream;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * The rows, or the groups, that earlier pages held. A last distance would not do: a search is
 * approximate, so a deeper one finds rows that are nearer than some which were already returned.
 * And unlike an offset, this stays true when another version or machine serves the next page.
 *
 * <p>As text it is URL-safe Base64 of: a format byte, the scope (4 bytes), the sorted keys as
 * varints of their differences, and a CRC-32 of all that. Immutable.
 */
public final class PageCursor {
  /** Before the first page. */
  public static final PageCursor START = new PageCursor(0, new long[0]);

  private static final int FORMAT = 1;

  /** 0 for rows; for groups, a hash of their attribute's name. */
  private final int scope;

  private final long[] keys;

  private PageCursor(int scope, long[] keys) {
    this.scope = scope;
    this.keys = keys;
  }

  /** The key of an id or of a group's value. An integer is its own, which keeps a cursor short. */
  public static long keyOf(@Nullable Object value) {
    if (value instanceof Long integer) {
      return integer;
    } else if (value instanceof byte[] id) {
      return Ids.hash(id);
    }
    return value == null ? Ids.mix(-1) : Ids.hash(Ids.of(value.toString()));
  }

  /** Reads what {@link #toString} wrote. */
  public static PageCursor parse(String text) {
    try {
      byte[] bytes = Base64.getUrlDecoder().decode(text);
      int end = bytes.length - Integer.BYTES;
      ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
      if (end < 0 || in.getInt(end) != checksum(bytes, end) || in.limit(end).get() != FORMAT) {
        throw new IllegalArgumentException("wrong checksum or format");
      }
      int scope = in.getInt();
      LongStream.Builder keys = LongStream.builder();
      for (long key = 0; in.hasRemaining(); ) {
        key += varint(in);
        keys.add(key);
      }
      return new PageCursor(scope, keys.build().sorted().toArray());
    } catch (IllegalArgumentException | BufferUnderflowException e) {
      throw new BadInputException(
          "The page's cursor is cut short or changed.\nPass it as the last page gave it.", e);
    }
  }

  /** How many rows or groups the earlier pages held. */
  public int size() {
    return keys.length;
  }

  public boolean holds(long key) {
    return Arrays.binarySearch(keys, key) >= 0;
  }

  /** This cursor, for a search that groups by an attribute, or by none if that is null. */
  public PageCursor forGroupsOf(@Nullable String attribute) {
    int wanted = attribute == null ? 0 : (int) keyOf(attribute) | 1;
    if (wanted != scope && size() > 0) {
      throw new BadInputException(
          "The page's cursor comes from a search that was grouped otherwise.\n"
              + "Group every page alike, or start again from the first.");
    }
    return wanted == scope ? this : new PageCursor(wanted, keys);
  }

  /** The cursor after one more page. */
  public PageCursor plus(LongStream page) {
    return new PageCursor(scope, LongStream.concat(Arrays.stream(keys), page).sorted().toArray());
  }

  @Override
  public String toString() {
    ByteSink out = new ByteSink().putByte(FORMAT).putInt(scope);
    for (int i = 0; i < keys.length; i++) {
      out.putVarint(keys[i] - (i == 0 ? 0 : keys[i - 1]));
    }
    out.putInt(checksum(out.toArray(), out.size()));
    return Base64.getUrlEncoder().withoutPadding().encodeToString(out.toArray());
  }

  private static long varint(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32 crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
