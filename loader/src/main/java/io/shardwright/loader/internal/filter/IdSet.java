package io.shardwright.loader.internal.filter;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.loader.internal.filter.Condition.IdIn;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The ids of a filter, as an index stores them. Those that no row could have are left out. */
public final class IdSet {
  private final boolean hasIntegerIds;
  private final LongSet integers;
  private final Set<ByteBuffer> others = new HashSet<>();

  IdSet(IdIn ids, IdType type) {
    hasIntegerIds = Ids.fixedBytes(type) == Long.BYTES;
    if (hasIntegerIds) {
      LongStream parsed = parse(ids.texts().stream(), type).mapToLong(Ids::toLong);
      integers = new LongSet(LongStream.concat(Arrays.stream(ids.numbers()), parsed).toArray());
    } else {
      integers = new LongSet(new long[0]);
      stored(ids, type).forEach(id -> others.add(ByteBuffer.wrap(id)));
    }
  }

  /** The bytes of each id. */
  public static Stream<byte[]> stored(IdIn ids, IdType type) {
    LongStream numbers = Arrays.stream(ids.numbers());
    return Stream.concat(
        Ids.fixedBytes(type) == Long.BYTES
            ? numbers.mapToObj(Ids::of)
            : parse(numbers.mapToObj(Long::toString), type),
        parse(ids.texts().stream(), type));
  }

  boolean contains(StoredRow row) {
    return hasIntegerIds
        ? integers.contains(row.longId())
        : others.contains(ByteBuffer.wrap(row.id()));
  }

  private static Stream<byte[]> parse(Stream<String> texts, IdType type) {
    return texts.map(text -> Ids.parse(type, text)).filter(Objects::nonNull);
  }
}
