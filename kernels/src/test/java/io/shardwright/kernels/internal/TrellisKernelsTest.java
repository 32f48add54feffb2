package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Samples.SCALAR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class TrellisKernelsTest {
  private static final int ROWS = 19;

  /** One run; runs without bits in head and tail; and more runs than are searched at once. */
  static Stream<Arguments> tiersAndShapes() {
    int[] many = IntStream.range(0, 35).map(run -> (run + 3) % 9).toArray();
    return Kernels.available().stream()
        .flatMap(
            tier ->
                Stream.of(
                    Arguments.of(tier.name(), tier, 32, new int[] {1}),
                    Arguments.of(tier.name(), tier, 64, new int[] {0, 8, 3, 0, 2}),
                    Arguments.of(tier.name(), tier, 96, many)));
  }

  @ParameterizedTest(name = "{0}, a head of {2}")
  @MethodSource("tiersAndShapes")
  void everyTierWritesTheSameBytesAndScoresAlike(String name, Kernels tier, int head, int[] bits) {
    Samples samples = new Samples(name.length(), head);
    Trellis code = code(head, bits);
    Int8Rows centroids = samples.int8Rows(1, Int8Rows.FULL_RANGE);
    Codebook book = samples.codebook(2);
    float[] residuals = samples.rows(ROWS);
    float[] deltas = samples.rows(ROWS);
    int tail = code.width() - head;
    float[] tails = samples.gaussian(ROWS * tail, 0.03);
    // A row on its centroid, and one with a value far beyond the last level.
    Arrays.fill(residuals, 0, head, 0);
    Arrays.fill(deltas, 0, head, 0);
    Arrays.fill(tails, 0, tail, 0);
    deltas[2 * head - 1] = 9;

    int blocks = Blocks.count(ROWS) * Blocks.blockBytes(book.codes());
    byte[] chunk = new byte[blocks + ROWS * code.recordBytes()];
    int recordBytes = Blocks.recordBytes(book.codes());
    byte[] codes = new byte[ROWS * recordBytes];
    SCALAR.encodeCodes(
        samples.rows(ROWS), new int[ROWS], ROWS, centroids, book, true, codes, 0, recordBytes);
    IntStream.range(0, ROWS)
        .forEach(row -> Blocks.pack(codes, row * recordBytes, book.codes(), chunk, row));
    byte[] expected = chunk.clone();
    tier.encodeTrellis(code, residuals, deltas, tails, ROWS, chunk, blocks, code.recordBytes());
    SCALAR.encodeTrellis(
        code, residuals, deltas, tails, ROWS, expected, blocks, code.recordBytes());
    assertThat(chunk).isEqualTo(expected);

    Region region = Region.allocate(chunk.length);
    region.buffer().put(0, chunk);
    ChunkBatch chunks = new ChunkBatch(Blocks.blockBytes(book.codes()), code.recordBytes());
    chunks.add(region, 0, blocks, ROWS, 0, 0);
    float[] query = samples.gaussian(code.width(), 0.05);
    for (boolean innerProduct : new boolean[] {false, true}) {
      long[] keys = IntStream.range(0, ROWS).mapToLong(row -> Keys.of(0, 0, row)).toArray();
      long[] reference = keys.clone();
      tier.scoreTrellis(
          query, innerProduct, centroids, PackedBook.of(book), code, 0.5f, chunks, keys, ROWS);
      SCALAR.scoreTrellis(
          query, innerProduct, centroids, PackedBook.of(book), code, 0.5f, chunks, reference, ROWS);
      for (int row = 0; row < ROWS; row++) {
        float cost = Keys.cost(reference[row]);
        assertThat(Keys.cost(keys[row])).isCloseTo(cost, within(1e-5f * (1 + Math.abs(cost))));
      }
    }
  }

  /** The errors are those of the Lloyd-Max quantizer, the best that takes one value at a time. */
  @ParameterizedTest
  @CsvSource({"2, 0.1175", "3, 0.03454", "4, 0.009497", "5, 0.002499"})
  void beatsEveryScalarQuantizerOnAGaussian(int bits, double lloydMaxError) {
    int width = 1024;
    int[] runBits = new int[width / Trellis.RUN];
    Arrays.fill(runBits, bits);
    Trellis code = code(width, runBits);
    float[] rows = new Samples(bits, width).gaussian(ROWS * width, 1);
    byte[] records = new byte[ROWS * code.recordBytes()];
    Kernels.get()
        .encodeTrellis(code, rows, rows, new float[0], ROWS, records, 0, code.recordBytes());
    float[] decoded = new float[rows.length];
    for (int row = 0; row < ROWS; row++) {
      code.add(
          ByteBuffer.wrap(records).order(ByteOrder.LITTLE_ENDIAN),
          row * code.recordBytes(),
          decoded,
          row * width);
    }
    double error =
        IntStream.range(0, rows.length).mapToDouble(i -> Math.pow(rows[i] - decoded[i], 2)).sum();
    assertThat(error / rows.length).isLessThan(0.9 * lloydMaxError);
  }

  private static Trellis code(int head, int[] bits) {
    float[] reaches = new float[bits.length];
    for (int run = 0; run < bits.length; run++) {
      reaches[run] = Trellis.reachFor(bits[run], 1);
    }
    return new Trellis(head, bits, reaches);
  }
}
