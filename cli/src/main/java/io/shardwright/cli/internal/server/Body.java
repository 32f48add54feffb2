package io.shardwright.cli.internal.server;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** A request's bytes, in pieces that are never joined. Each but the last is full. */
record Body(List<byte[]> pieces, int size) {
  static final int PIECE_BYTES = 64 << 10;

  static Body of(byte[] bytes) {
    return new Body(List.of(bytes), bytes.length);
  }

  InputStream open() {
    return new SequenceInputStream(
        Collections.enumeration(
            IntStream.range(0, pieces.size())
                .mapToObj(i -> new ByteArrayInputStream(pieces.get(i), 0, size - i * PIECE_BYTES))
                .toList()));
  }

  /**
   * Whether it starts with a brace and ends with one. Floats would have to end in one above 10^36.
   */
  boolean looksLikeJson() {
    int first = 0;
    int last = size - 1;
    while (first < last && Character.isWhitespace(at(first))) {
      first++;
    }
    while (first < last && Character.isWhitespace(at(last))) {
      last--;
    }
    return first < last && at(first) == '{' && at(last) == '}';
  }

  private byte at(int index) {
    return pieces.get(index / PIECE_BYTES)[index % PIECE_BYTES];
  }
}
