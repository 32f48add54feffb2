package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.Metric;
import io.shardwright.format.Residency;
import io.shardwright.format.internal.settings.DeltaKind;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Drops the index's own files from the page cache, and counts what Linux reads of them. */
@EnabledOnOs(OS.LINUX)
class ColdDiskTest {
  private static final int ROWS = 40_000;
  private static final int DIM = 256;
  private static final int PROBES = 12;
  private static final int REFINE = 20;
  private static final int PAGE = 4096;
  private static final SearchOptions OPTIONS =
      SearchOptions.defaults().probes(PROBES).refine(REFINE);
  private static final float[][] QUERIES = Corpus.topical(3, DIM, 2);
  private static final Path IO = Path.of("/proc/thread-self/io");

  @TempDir static Path folder;

  @BeforeAll
  static void build() {
    Corpus corpus = new Corpus(Metric.L2, Corpus.topical(ROWS, DIM, 1));
    try (VectorIndex index = corpus.index(folder, DeltaKind.INT8, 100, 1)) {
      index.search(QUERIES[0], 10, OPTIONS); // Loading its classes would count as reading.
    }
  }

  @Test
  void aColdSearchReadsLittleMoreThanItsCodesAndRows() throws Exception {
    for (float[] query : QUERIES) {
      evict();
      Hits cold;
      try (VectorIndex index = VectorIndex.open(folder)) {
        long before = readBytes();
        cold = index.search(query, 10, OPTIONS);
        // A row has a bit a dimension and three floats in the scan tier. A delta may span two
        // pages.
        long needed = cold.statistics().rowsScanned() * (DIM / 8 + 12) + REFINE * PAGE;
        assertThat(readBytes() - before).isBetween(needed / 4, 2 * needed);
      }
      try (VectorIndex index = VectorIndex.open(folder)) {
        assertThat(index.search(query, 10, OPTIONS)).hasToString(cold.toString());
      }
    }
  }

  @Test
  void withTheScanTierResidentASearchReadsOnlyItsDeltas() throws Exception {
    evict();
    long before = readBytes();
    try (VectorIndex index =
        VectorIndex.open(folder, OpenOptions.defaults().resident(Residency.SCAN_TIER))) {
      assertThat(readBytes() - before).isGreaterThan(ROWS * DIM / 8);
      before = readBytes();
      index.search(QUERIES[0], 10, OPTIONS);
      assertThat(readBytes() - before).isLessThanOrEqualTo(2L * REFINE * PAGE);
    }
  }

  /** Whoever reads a damaged byte finds it, which shows what was read on any file system. */
  @Test
  void warmingAndReloadingReadOnlyWhatIsToBeResident(@TempDir Path other) throws IOException {
    Corpus corpus = new Corpus(Metric.L2, Corpus.topical(500, DIM, 1));
    corpus.index(other, DeltaKind.INT8, 1, 1).close();
    List<Path> old = shards(other);
    try (VectorIndex all = VectorIndex.open(other);
        VectorIndex scanTier = open(other, Residency.SCAN_TIER);
        VectorIndex none = open(other, Residency.NONE)) {
      corpus.index(other, DeltaKind.INT8, 1, 1).close();
      Path shard =
          shards(other).stream().filter(file -> !old.contains(file)).findAny().orElseThrow();
      flip(shard, Files.size(shard) / 2);
      assertThatThrownBy(all::reload).isInstanceOf(CorruptIndexException.class);
      assertThat(scanTier.reload()).isTrue();
      scanTier.warmUp();

      flip(shard, 100);
      assertThatThrownBy(scanTier::warmUp).isInstanceOf(CorruptIndexException.class);
      assertThat(none.reload()).isTrue();
    }
  }

  private static VectorIndex open(Path index, Residency residency) {
    return VectorIndex.open(index, OpenOptions.defaults().resident(residency));
  }

  private static void flip(Path path, long at) throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.seek(at);
      int old = file.read();
      file.seek(at);
      file.write(old ^ 1);
    }
  }

  private static List<Path> shards(Path index) throws IOException {
    try (Stream<Path> files = Files.list(index)) {
      return files.filter(file -> file.getFileName().toString().startsWith("shard-")).toList();
    }
  }

  /** Skips the test on a file system in memory, and where a fault reads a good part of the file. */
  private static void evict() throws IOException, InterruptedException {
    assumeTrue(Files.isReadable(IO) && VectorIndex.kernels().startsWith("native"));
    Path shard = shards(folder).get(0);
    drop(shard);
    long before = readBytes();
    VectorIndex.open(folder).close();
    long opening = readBytes() - before;
    assumeTrue(opening > 0 && opening < Files.size(shard) / 8);
    drop(shard);
  }

  private static void drop(Path file) throws IOException, InterruptedException {
    new ProcessBuilder("dd", "if=" + file, "iflag=nocache", "count=0").start().waitFor();
  }

  private static long readBytes() throws IOException {
    return Files.readAllLines(IO).stream()
        .filter(line -> line.startsWith("read_bytes: "))
        .mapToLong(line -> Long.parseLong(line.substring("read_bytes: ".length())))
        .sum();
  }
}
