package io.shardwright.kernels.internal;

import static io.shardwright.kernels.internal.Samples.SCALAR;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Every tier against the scalar one, at awkward widths and counts. */
@ParameterizedClass(name = "{0} at width {2}")
@MethodSource("tiersAndWidths")
class TiersAgreeTest {
  private static final int[] BITS = {2, 4, 6, 8, 16};

  private final Kernels tier;
  private final int width;
  private final Samples samples;

  TiersAgreeTest(String name, Kernels tier, int width) {
    this.tier = tier;
    this.width = width;
    this.samples = new Samples(name.length() + width, width);
  }

  static Stream<Arguments> tiersAndWidths() {
    List<Kernels> tiers = Kernels.available();
    // With no faster tier, the scalar one still shows that it runs at every width.
    return tiers.subList(0, Math.max(1, tiers.size() - 1)).stream()
        .flatMap(
            tier ->
                Stream.of(32, 64, 96, 128, 384, 800, 2080, 8192)
                    .map(width -> Arguments.of(tier.name(), tier, width)));
  }

  private void assertSame(Function<Kernels, Object[]> run) {
    assertThat(run.apply(tier)).isEqualTo(run.apply(SCALAR));
  }

  @Test
  void centresAlikeAndStopsAtTheSameBadRow() {
    int dim = width - 5;
    float[] raw = samples.gaussian(3 + 6 * dim, 100);
    float[] mean = samples.gaussian(dim, 1);
    for (boolean normalize : new boolean[] {false, true}) {
      Centering centering = new Centering(normalize, mean, 0.25);
      assertSame(
          kernels -> {
            float[] out = new float[6 * width];
            Arrays.fill(out, 7);
            return new Object[] {kernels.center(raw, 3, 6, centering, width, out), out};
          });
      Rotation rotation = samples.rotation();
      assertSame(
          kernels -> {
            float[] out = new float[6 * width];
            return new Object[] {kernels.centerAndRotate(raw, 3, 6, centering, rotation, out), out};
          });
      for (float bad : new float[] {Float.NaN, Float.NEGATIVE_INFINITY}) {
        float[] spoiled = raw.clone();
        spoiled[3 + 5 * dim - 1] = bad;
        assertThat(tier.center(spoiled, 3, 6, centering, width, new float[6 * width])).isEqualTo(4);
      }
    }
  }

  @Test
  void rotatesAlike() {
    Rotation rotation = samples.rotation();
    float[] rows = samples.rows(4);
    assertSame(
        kernels -> {
          float[] out = rows.clone();
          kernels.rotate(out, 1, 2, rotation);
          return new Object[] {out};
        });
  }

  @Test
  void quantizesAndAccumulatesAlike() {
    float[] rows = samples.rows(7);
    Arrays.fill(rows, 0, width, 0);
    int[] clusters = samples.clusters(8, 3);
    assertSame(
        kernels -> {
          Int8Rows out = new Int8Rows(width, 8);
          kernels.quantize(rows, 7, Int8Rows.FULL_RANGE, out, 1);
          float[] sums = new float[3 * width];
          kernels.accumulate(out, 2, 6, clusters, sums);
          return new Object[] {out.values, out.facts, sums};
        });
  }

  @Test
  void projectsAndSubtractsAlike() {
    Int8Rows axes = samples.int8Rows(32, Int8Rows.FULL_RANGE);
    float[] rows = samples.rows(37);
    // The largest sum there can be, and none.
    Arrays.fill(rows, 0, width, -1e-3f);
    Arrays.fill(rows, width, 2 * width, 0);
    SCALAR.quantize(rows, 1, Int8Rows.FULL_RANGE, axes, 7);
    int[] clusters = samples.clusters(37, 32);
    assertSame(
        kernels -> {
          float[] products = new float[37 * 32];
          float[] residuals = rows.clone();
          float[] squares = new float[37];
          kernels.project(rows, 37, axes, products);
          kernels.subtract(residuals, clusters, 37, axes, squares);
          return new Object[] {products, residuals, squares};
        });
  }

  /** AVX2 sums eight products in 16 bits where they fit: 8 × 63 × 65 does, and × 66 does not. */
  @Test
  void multipliesAlikeAroundTheLimitOfShortSums() {
    int count = 140;
    float[] signs = samples.rows(count);
    for (int i = 0; i < signs.length; i++) {
      signs[i] = Math.signum(i < width ? -signs[i + width] : signs[i]);
    }
    Int8Rows points = new Int8Rows(width, count);
    SCALAR.quantize(signs, count, Int8Rows.HALF_RANGE, points, 0);
    for (int limit : new int[] {32, 33, 65, 66, 91}) {
      Int8Rows others = new Int8Rows(width, 19);
      SCALAR.quantize(signs, 19, limit, others, 0);
      assertSame(
          kernels -> {
            float[] dots = new float[count * 19];
            int[] clusters = new int[count];
            float[] distances = new float[count];
            kernels.dots(points, 0, count, others, 0, 19, dots);
            kernels.nearest(points, 0, count, others, clusters, distances);
            return new Object[] {dots, clusters, distances};
          });
    }
  }

  @Test
  void findsTheSameProductsAndNearestCentroids() {
    Int8Rows points = samples.int8Rows(70, Int8Rows.HALF_RANGE);
    float[] extreme = new float[width];
    Arrays.fill(extreme, 1e-3f);
    SCALAR.quantize(extreme, 1, Int8Rows.HALF_RANGE, points, 5);
    for (int count : new int[] {1, 4, 7, 18}) {
      Int8Rows centroids = samples.int8Rows(count, Int8Rows.FULL_RANGE);
      SCALAR.quantize(extreme, 1, Int8Rows.FULL_RANGE, centroids, 0);
      centroids.copyRows(0, 1, centroids, count - 1);
      float[] query = samples.rows(1);
      assertSame(
          kernels -> {
            float[] dots = new float[67 * count];
            int[] clusters = new int[70];
            float[] distances = new float[70];
            long[] keys = LongStream.range(0, count).map(i -> count - 1 - i).toArray();
            kernels.dots(points, 3, 67, centroids, 0, count, dots);
            kernels.nearest(points, 3, 67, centroids, clusters, distances);
            kernels.scoreRows(query, centroids, 0.5f, keys, count);
            long[] ranked = keys.clone();
            kernels.rankRows(query, centroids, 0, ranked, count, (count + 1) / 2);
            return new Object[] {
              dots, clusters, distances, keys, Arrays.copyOf(ranked, (count + 1) / 2)
            };
          });
    }
  }

  @Test
  void encodesTheSameBytes() {
    Int8Rows centroids = samples.int8Rows(3, Int8Rows.FULL_RANGE);
    int[] clusters = samples.clusters(5, 3);
    float[] rows = samples.rows(5);
    centroids.get(clusters[2], rows, 2 * width);
    for (int codeDims : width <= 2048 ? new int[] {1, 2, 4} : new int[] {4}) {
      Codebook book = samples.codebook(codeDims);
      for (int bits : BITS) {
        int deltaAt = 1 + Blocks.recordBytes(book.codes());
        int stride = deltaAt + Deltas.rowBytes(width, bits);
        assertSame(
            kernels -> {
              float[] deltas = rows.clone();
              byte[] records = new byte[5 * stride];
              Arrays.fill(records, (byte) -1);
              kernels.encodeCodes(
                  deltas, clusters, 5, centroids, book, bits != 4, records, 1, stride);
              kernels.encodeDeltas(deltas, 5, width, bits, records, deltaAt, stride);
              return new Object[] {deltas, records};
            });
      }
    }
  }

  @Test
  void quantizesRowsThatLieApartAsItDoesPackedOnes() {
    float[] rows = samples.rows(6);
    float[] wanted = Arrays.copyOfRange(rows, 3, 3 + 2 * width);
    System.arraycopy(rows, 4 + 3 * width, wanted, width, width);
    Int8Rows expected = new Int8Rows(width, 2);
    Int8Rows actual = new Int8Rows(width, 2);
    SCALAR.quantize(wanted, 2, Int8Rows.HALF_RANGE, expected, 0);
    tier.quantize(rows, 3, 3 * width + 1, 2, Int8Rows.HALF_RANGE, actual, 0);
    assertThat(actual.values).isEqualTo(expected.values);
    assertThat(actual.facts).isEqualTo(expected.facts);
  }

  @Test
  void listsTheSameValuesAsReachingAFloor() {
    float[] values = samples.rows(2);
    float[] slacks = Arrays.copyOf(samples.rows(1), width - 3);
    float[] floors = samples.rows(1);
    floors[1] = floors[width - 4] = Float.NEGATIVE_INFINITY;
    floors[2] = Float.POSITIVE_INFINITY;
    assertSame(
        kernels -> {
          int[] out = new int[slacks.length];
          int[] found =
              Arrays.copyOf(out, kernels.listReaching(values, 7, 0.3f, slacks, floors, 0, out));
          assertThat(found).contains(1, width - 4).doesNotContain(2);
          return new Object[] {found};
        });
  }

  @Test
  void scansToTheSameSurvivors() {
    Int8Rows centroids = samples.int8Rows(2, Int8Rows.FULL_RANGE);
    Codebook book = samples.codebook(width <= 96 ? 2 : 4);
    ChunkBatch lists = samples.batch(book, 8);
    for (int rows : new int[] {1, 16, 17, 70, 15}) {
      samples.addList(lists, samples.rows(rows), centroids, rows % 2, book, 8, rows / 100f);
      if (rows == 70) {
        lists.hide(0, 0x0f0f_ffff_0000_1234L);
        lists.hide(1, 2);
      }
    }
    float[] query = samples.rows(1);
    for (Blocks.Term term : Blocks.Term.values()) {
      for (int keep : new int[] {1, 10, 500}) {
        assertSameScan(query, book, term, lists, 2, keep);
      }
    }
  }

  /** Lists that end runs of blocks anywhere, with hidden stretches and many equal costs. */
  @Test
  void scansLongListsToTheSameSurvivors() {
    Int8Rows centroids = samples.int8Rows(1, Int8Rows.FULL_RANGE);
    Codebook book = samples.codebook(4);
    ChunkBatch one = samples.batch(book, 8);
    int rows = width <= 768 ? 1500 : 100;
    samples.addList(one, samples.rows(rows), centroids, 0, book, 8, 0);
    ChunkBatch lists = samples.batch(book, 8);
    Random random = new Random(width);
    for (int list = 0; list < 24; list++) {
      int some = 1 + random.nextInt(rows);
      lists.add(one.region(0), one.blocksAt(0), one.deltasAt(0), some, 0, list % 5 / 100f);
      for (int word = 0; list % 3 == 1 && word * Long.SIZE < some; word++) {
        lists.hide(word, random.nextBoolean() ? -1 : random.nextLong());
      }
    }
    float[] query = samples.rows(1);
    for (int keep : new int[] {1, 7, 30, 128, 129, 3000}) {
      for (int split : new int[] {0, 1, 9}) {
        assertSameScan(query, book, Blocks.Term.OFFSET, lists, split, keep);
      }
    }
  }

  private void assertSameScan(
      float[] query, Codebook book, Blocks.Term term, ChunkBatch lists, int split, int keep) {
    assertSame(
        kernels -> {
          ScanTable table = new ScanTable(book);
          TopKCollector best = new TopKCollector();
          best.reset(keep, Float.POSITIVE_INFINITY);
          kernels.fillTable(query, book, table);
          kernels.scan(table, term, lists, 0, split, best);
          kernels.scan(table, term, lists, split, lists.size(), best);
          return new Object[] {table.entries, table.step, Samples.sorted(best)};
        });
  }

  @Test
  void sumsTheLargestEntriesWithoutOverflow() {
    Codebook book = samples.codebook(4);
    ChunkBatch lists = samples.batch(book, 8);
    samples.addList(lists, samples.rows(16), new Int8Rows(width, 1), 0, book, 8, 0);
    ScanTable table = new ScanTable(book);
    Arrays.fill(table.entries, (byte) 63);
    table.step = 1;
    assertSame(
        kernels -> {
          TopKCollector best = new TopKCollector();
          best.reset(16, Float.POSITIVE_INFINITY);
          kernels.scan(table, Blocks.Term.OFFSET, lists, 0, 1, best);
          return new Object[] {Samples.sorted(best)};
        });
  }

  @Test
  void refinesToTheSameCosts() {
    Int8Rows centroids = samples.int8Rows(2, Int8Rows.FULL_RANGE);
    Codebook book = samples.codebook(4);
    float[] query = samples.rows(1);
    for (int bits : BITS) {
      ChunkBatch lists = samples.batch(book, bits);
      samples.addList(lists, samples.rows(2), centroids, 0, book, bits, 0);
      samples.addList(lists, samples.rows(19), centroids, 1, book, bits, 0);
      for (boolean innerProduct : new boolean[] {false, true}) {
        long[] expected =
            LongStream.range(0, 150)
                .map(i -> 8 * i % 21)
                .map(i -> Keys.of(0, i < 2 ? 0 : 1, (int) (i < 2 ? i : i - 2)))
                .toArray();
        long[] actual = expected.clone();
        for (Codebook codes : Arrays.asList(book, null)) {
          SCALAR.refine(
              query, innerProduct, centroids, codes, bits, lists, expected, expected.length);
          tier.refine(query, innerProduct, centroids, codes, bits, lists, actual, actual.length);
          for (int i = 0; i < expected.length; i++) {
            assertThat(Keys.payload(actual[i])).isEqualTo(Keys.payload(expected[i]));
            assertThat(Keys.cost(actual[i])).isCloseTo(Keys.cost(expected[i]), within(1e-5f));
          }
        }
      }
    }
  }

  @Test
  void sortsTheLeastKeys() {
    for (int count : new int[] {0, 1, 7, 48, 49, 192, 193, 1000}) {
      for (int keep : new int[] {count, count / 2, Math.min(1, count)}) {
        long[] keys = samples.random.longs(count).toArray();
        long[] expected = LongStream.of(keys).sorted().limit(keep).toArray();
        tier.sort(keys, count, keep);
        assertThat(Arrays.copyOf(keys, keep)).isEqualTo(expected);
      }
    }
  }
}
