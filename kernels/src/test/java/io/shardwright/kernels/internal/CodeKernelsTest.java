package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Samples.SCALAR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The codec loops of every tier against the scalar ones, at awkward sizes. */
@ParameterizedClass(name = "{0} at width {2}")
@MethodSource("tiersAndWidths")
class CodeKernelsTest {
  private static final CodeKernels REFERENCE = SCALAR;
  private static final int[] LIST_ROWS = {1, 37, 16, 5};

  private final CodeKernels tier;
  private final int width;
  private final Samples samples;
  private final Int8Rows centroids;

  CodeKernelsTest(String name, CodeKernels tier, int width) {
    this.tier = tier;
    this.width = width;
    samples = new Samples(name.length() + width, width);
    centroids = samples.int8Rows(LIST_ROWS.length, Int8Rows.FULL_RANGE);
  }

  static Stream<Arguments> tiersAndWidths() {
    return Kernels.available().stream()
        .filter(tier -> !tier.name().startsWith("vector"))
        .flatMap(
            tier -> Stream.of(32, 96, 800).map(width -> Arguments.of(tier.name(), tier, width)));
  }

  @Test
  void multipliesAlikeAndRightly() {
    float[] rows = samples.gaussian(7 * 13, 1);
    float[] matrix = samples.gaussian(13 * width, 1);
    float[] product = new float[7 * width];
    float[] expected = new float[7 * width];
    tier.multiply(rows, 7, 13, matrix, width, product);
    REFERENCE.multiply(rows, 7, 13, matrix, width, expected);
    assertThat(product).isEqualTo(expected);
    double last =
        IntStream.range(0, 13)
            .mapToDouble(i -> (double) rows[6 * 13 + i] * matrix[(i + 1) * width - 1])
            .sum();
    assertThat((double) product[7 * width - 1]).isCloseTo(last, within(1e-5));
  }

  @Test
  void findsTheSameWordsAndTheFirstOfEquals() {
    for (int dims : new int[] {1, 3, width}) {
      float[] tiles = samples.gaussian(48 * dims, 1);
      float[] words = samples.gaussian(5 + 61 * dims, 1);
      System.arraycopy(words, 5, words, 5 + 32 * dims, 29 * dims);
      int[] nearest = new int[48];
      int[] expected = new int[48];
      tier.nearestWords(tiles, 35, dims, words, 5, 61, nearest);
      REFERENCE.nearestWords(tiles, 35, dims, words, 5, 61, expected);
      assertThat(Arrays.copyOf(nearest, 35)).isEqualTo(Arrays.copyOf(expected, 35));
      assertThat(Arrays.stream(nearest).max().orElseThrow()).isBetween(1, 31);
    }
  }

  @Test
  void scansCodesOfEverySizeToTheSameKeys() {
    for (int bits = 4; bits <= 8; bits++) {
      for (int codes : new int[] {1, 7, width * 2 / 3}) {
        PackedBook book = book(codes, bits, bits % 2 == 0);
        ChunkBatch lists = lists(Blocks.blockBytes(book.nibbles()), 8);
        float[] query = samples.rows(1);
        for (int entryBytes : new int[] {1, 2, 4}) {
          Function<CodeKernels, long[]> scan =
              kernels -> {
                PackedTable table = new PackedTable(book, entryBytes);
                kernels.fillTable(query, 2, table);
                long[] keys = new long[59];
                return Arrays.copyOf(
                    keys, kernels.scanPacked(table, Blocks.Term.OFFSET, lists, 0, 4, 2.5f, keys));
              };
          assertThat(scan.apply(tier)).hasSizeBetween(10, 58).isEqualTo(scan.apply(REFERENCE));
        }
      }
    }
  }

  @Test
  void countsTheSameBits() {
    int[] query = samples.random.ints(width / 32).toArray();
    ChunkBatch lists = lists((query.length + 1) * 64, 8);
    long[] keys = new long[59];
    long[] expected = new long[59];
    assertThat(tier.scanBits(query, lists, 0, 4, width, keys))
        .isPositive()
        .isEqualTo(REFERENCE.scanBits(query, lists, 0, 4, width, expected));
    assertThat(keys).isEqualTo(expected);
  }

  @Test
  void scoresDeltasAlike() {
    for (int bits : new int[] {2, 4, 6, 8, 16}) {
      for (PackedBook book :
          List.of(
              PackedBook.NONE,
              book(7, 5, true),
              book(width / 3, 8, false),
              PackedBook.of(samples.codebook(2)))) {
        ChunkBatch lists = lists(Blocks.blockBytes(book.nibbles()), bits);
        float[] query = samples.rows(1);
        for (boolean product : new boolean[] {false, true}) {
          assertSameCosts(
              lists,
              (kernels, keys) ->
                  kernels.scoreDeltas(
                      query, product, centroids, book, bits, lists, keys, keys.length));
        }
      }
    }
  }

  @Test
  void scoresChainsAsTheirPlainDeltas() {
    for (int bits : new int[] {2, 4, 6, 8}) {
      ChunkBatch plain = new ChunkBatch(0, Deltas.rowBytes(width, bits));
      ChunkBatch chains = new ChunkBatch(0, 0);
      for (int slot = 0; slot < LIST_ROWS.length; slot++) {
        byte[] deltas = deltas(LIST_ROWS[slot], bits);
        plain.add(region(deltas), 0, 0, LIST_ROWS[slot], slot, 0);
        chains.add(region(chained(deltas, LIST_ROWS[slot], bits)), 0, 0, LIST_ROWS[slot], slot, 0);
      }
      float[] query = samples.rows(1);
      long[] keys = someKeys(plain);
      long[] expected = keys.clone();
      assertThat(tier.scoreChains(query, false, centroids, bits, 8, chains, keys, keys.length))
          .isTrue();
      REFERENCE.scoreDeltas(
          query, false, centroids, PackedBook.NONE, bits, plain, expected, keys.length);
      assertClose(keys, expected);
    }
  }

  @Test
  void chainsOfEveryKindOfLinkGiveBackTheirDeltas() {
    Set<String> kinds = new HashSet<>();
    for (int bits : new int[] {2, 4, 6, 8}) {
      byte[] deltas = deltas(64, bits);
      ByteBuffer list = region(chained(deltas, 64, bits)).buffer();
      byte[] decoded = new byte[deltas.length];
      Chain chain = new Chain(width, bits);
      for (int row = 0, at = 0; row < 64; row++) {
        at = row % 8 == 0 ? chain.seek(list, 0, row, 8) : at;
        kinds.add(list.get(at) == -1 ? "copy" : list.get(at) < 0 ? "Rice" : "patched");
        at = chain.follow(list, at, list.getInt(0));
        chain.toDelta(decoded, row * Deltas.rowBytes(width, bits));
      }
      assertThat(decoded).isEqualTo(deltas);
    }
    assertThat(kinds).containsExactlyInAnyOrder("copy", "Rice", "patched");
  }

  @Test
  void refusesTheSameDamagedChains() {
    byte[] sound = chained(deltas(20, 6), 20, 6);
    int refused = 0;
    for (int trial = 0; trial < 120; trial++) {
      byte[] damaged = sound.clone();
      damaged[trial < 40 ? trial : samples.random.nextInt(sound.length)] =
          (byte) samples.random.nextInt();
      ChunkBatch lists = new ChunkBatch(0, 0);
      lists.add(region(damaged), 0, 0, 20, 0, 0);
      float[] query = new float[width];
      boolean isSound =
          tier.scoreChains(query, false, centroids, 6, 8, lists, new long[] {7, 15, 19}, 3);
      assertThat(isSound)
          .isEqualTo(
              REFERENCE.scoreChains(
                  query, false, centroids, 6, 8, lists, new long[] {7, 15, 19}, 3));
      refused += isSound ? 0 : 1;
    }
    assertThat(refused).isPositive();
  }

  @Test
  void comparesFloatRowsAlike() {
    int dim = width - 3;
    Region region = Region.allocate(9 * dim * Float.BYTES);
    region.buffer().asFloatBuffer().put(samples.gaussian(9 * dim, 1));
    ChunkBatch lists = new ChunkBatch(0, dim * Float.BYTES);
    lists.add(region, 0, 0, 9, 0, 0);
    float[] query = samples.gaussian(dim, 1);
    for (boolean differences : new boolean[] {false, true}) {
      double[] sums = new double[6];
      double[] expected = new double[6];
      tier.compareRows(query, differences, lists, new long[] {8, 0, 3}, 3, sums);
      REFERENCE.compareRows(query, differences, lists, new long[] {8, 0, 3}, 3, expected);
      assertThat(sums).containsExactly(expected, within(1e-9));
    }
  }

  private PackedBook book(int codes, int bits, boolean perCluster) {
    int span = width - 1;
    int[] starts = IntStream.rangeClosed(0, codes).map(code -> code * span / codes).toArray();
    int values = ((perCluster ? centroids.rows() : codes) * ((span + codes - 1) / codes)) << bits;
    return new PackedBook(starts, bits, perCluster, samples.gaussian(values, 1 / Math.sqrt(width)));
  }

  /** Lists of random codes, whose floats lie between 0 and 1, and whose base is their slot. */
  private ChunkBatch lists(int blockBytes, int bits) {
    ChunkBatch lists = new ChunkBatch(blockBytes, Deltas.rowBytes(width, bits));
    for (int slot = 0; slot < LIST_ROWS.length; slot++) {
      int deltasAt = Blocks.count(LIST_ROWS[slot]) * blockBytes;
      byte[] list = new byte[deltasAt + LIST_ROWS[slot] * lists.deltaBytes];
      samples.random.nextBytes(list);
      for (int at = 0; at < deltasAt; at += Float.BYTES) {
        if (blockBytes >= Blocks.blockBytes(2)
            && at % blockBytes >= blockBytes - Blocks.blockBytes(0)) {
          Bytes.putFloat(list, at, samples.random.nextFloat());
        }
      }
      byte[] deltas = deltas(LIST_ROWS[slot], bits);
      System.arraycopy(deltas, 0, list, deltasAt, deltas.length);
      lists.add(region(list), 0, deltasAt, LIST_ROWS[slot], slot, slot);
    }
    return lists;
  }

  /** Rows that copy the one before, drift from it by little or much, or have nothing in common. */
  private byte[] deltas(int count, int bits) {
    float[] rows = samples.rows(count);
    for (int row = 1; row < count; row++) {
      float drift = new float[] {0, 0.001f, 0.05f, 30}[samples.random.nextInt(4)];
      for (int i = row * width; i < (row + 1) * width; i++) {
        rows[i] = (rows[i - width] + drift * rows[i]) / (1 + drift);
      }
    }
    int stride = Deltas.rowBytes(width, bits);
    byte[] deltas = new byte[count * stride];
    SCALAR.encodeDeltas(rows, count, width, bits, deltas, 0, stride);
    return deltas;
  }

  private byte[] chained(byte[] deltas, int rows, int bits) {
    ByteBuffer list = new Chain(width, bits).pack(region(deltas).buffer(), rows, 8);
    byte[] bytes = new byte[list.limit()];
    list.get(0, bytes);
    return bytes;
  }

  private static Region region(byte[] bytes) {
    Region region = Region.allocate(bytes.length);
    region.buffer().put(0, bytes);
    return region;
  }

  /** Every row in order, and then some in none. */
  private long[] someKeys(ChunkBatch lists) {
    LongStream inOrder =
        IntStream.range(0, lists.size())
            .boxed()
            .flatMapToLong(
                slot ->
                    IntStream.range(0, lists.rows(slot)).mapToLong(row -> Keys.of(0, slot, row)));
    return LongStream.concat(
            inOrder, samples.random.ints(20, 0, 37).mapToLong(row -> Keys.of(0, 1, row)))
        .toArray();
  }

  private void assertSameCosts(ChunkBatch lists, BiConsumer<CodeKernels, long[]> score) {
    long[] keys = someKeys(lists);
    long[] expected = keys.clone();
    score.accept(tier, keys);
    score.accept(REFERENCE, expected);
    assertClose(keys, expected);
  }

  private static void assertClose(long[] keys, long[] expected) {
    for (int i = 0; i < keys.length; i++) {
      assertThat(Keys.payload(keys[i])).isEqualTo(Keys.payload(expected[i]));
      assertThat(Keys.cost(keys[i])).isCloseTo(Keys.cost(expected[i]), within(1e-5f));
    }
  }
}
