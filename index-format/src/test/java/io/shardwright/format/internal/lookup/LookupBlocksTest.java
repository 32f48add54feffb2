package io.shardwright.format.internal.lookup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LookupBlocksTest {
  private static final int ROWS = 10 * LookupFile.BLOCK_ENTRIES + 5;
  private static final LookupLayout LAYOUT =
      new LookupLayout(
          List.of(
              new ShardFile(
                  new FileRef(FileNames.of("shard", new UUID(1, 1)), 64, 0),
                  ROWS,
                  11,
                  0,
                  0,
                  null,
                  0)),
          1);

  @TempDir Path folder;

  /** Three rows share each hash, so some runs of candidates cross from one block into the next. */
  private static long hash(int row) {
    return (row / 3 - ROWS / 6) * 2L;
  }

  private FileRef write() {
    try (LookupWriter writer = new LookupWriter(new LocalStorage(folder), 7, LAYOUT, 0)) {
      IntStream.range(0, ROWS).forEach(row -> writer.add(LAYOUT.entry(hash(row), 0, row)));
      return writer.finish();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, ROWS})
  void bothWaysToSearchFindEveryCandidateAndNoOther(int ids) {
    try (LookupFile lookup = LookupFile.open(new LocalStorage(folder), write(), 7, LAYOUT, 0)) {
      lookup.verifyChecksums();
      LongFunction<long[]> search = lookup.checkedSearch(ids);
      for (int edge = 0; edge < ROWS; edge += LookupFile.BLOCK_ENTRIES) {
        for (int row = Math.max(0, edge - 4); row < edge + 5; row++) {
          int first = row / 3 * 3;
          assertThat(LongStream.of(search.apply(hash(row))).mapToInt(LAYOUT::row).toArray())
              .containsExactly(IntStream.range(first, Math.min(ROWS, first + 3)).toArray());
          assertThat(search.apply(hash(row) - 1)).isEmpty();
        }
      }
      assertThat(search.apply(hash(ROWS) + 9)).isEmpty();
    }
  }

  @Test
  void aSearchForOneIdReadsAndChecksOnlyItsBlock() throws IOException {
    FileRef file = write();
    byte[] bytes = Files.readAllBytes(folder.resolve(file.name()));
    bytes[bytes.length / 20] ^= 1;
    Files.write(folder.resolve(file.name()), bytes);
    try (LookupFile lookup = LookupFile.open(new LocalStorage(folder), file, 7, LAYOUT, 0)) {
      assertThat(lookup.checkedSearch(1).apply(hash(ROWS / 2))).hasSize(3);
      assertThatThrownBy(() -> lookup.checkedSearch(1).apply(hash(0)))
          .isInstanceOf(CorruptIndexException.class);
      assertThatThrownBy(() -> lookup.checkedSearch(ROWS))
          .isInstanceOf(CorruptIndexException.class);
    }
  }
}
