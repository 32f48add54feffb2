package io.shardwright.quantizer.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.internal.codec.Tiles;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.Subspaces;
import io.shardwright.format.internal.train.Codewords;
import io.shardwright.kernels.internal.Kernels;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A stand-alone quantizer's trained state, and its encoding and decoding. Immutable.
 *
 * <pre>
 * code:   the coarse centroid, in 0 to 2 bytes | the codes, as one stream of bits, lowest first
 * saved:  magic | version, dim, codes, bits, shared, coarse, exponent as i32
 *         | centroids | [book][codeword][dimension] as f32 | CRC32C of all that
 * </pre>
 */
public final class QuantizerModel {
  private static final int MAGIC = 0x51505753;
  private static final int VERSION = 1;
  private static final int BATCH = 256;
  private static final int MAX_VALUES = 1 << 28;
  private static final String SAVED = "the saved quantizer";

  private final Shape shape;
  private final Subspaces subspaces;

  /** All values are kept times this power of two, so that no square leaves a float's range. */
  private final float gain;

  private final float[] centroids;
  private final float[][] books;

  private QuantizerModel(Shape shape, int dim, float gain, float[] centroids, float[][] books) {
    this.shape = shape;
    this.subspaces = new Subspaces(dim, shape.codes());
    this.gain = gain;
    this.centroids = centroids;
    this.books = books;
  }

  /** Trains on all the rows, which are checked and at least one. */
  public static QuantizerModel train(Shape shape, float[][] rows, int iterations, long seed) {
    int dim = Shape.require("The dimension", rows[0].length, 1, Kernels.MAX_WIDTH);
    Shape.require("The number of codes", shape.codes(), 1, dim);
    Subspaces subspaces = new Subspaces(dim, shape.codes());
    if ((long) shape.coarse() * dim + (((long) shape.books() * subspaces.longest()) << shape.bits())
            > MAX_VALUES
        || (long) rows.length * shape.codes() * subspaces.longest() > 4L * MAX_VALUES) {
      throw new BadInputException(
          "The codebooks would take over 1 GiB, or the training rows over 4 GiB.\nChoose fewer bits, coarse centroids or training rows.");
    }
    float gain = gainFor(rows);
    float[] centroids =
        shape.coarse() == 0
            ? new float[0]
            : Codewords.train(whole(rows, 0, rows.length, gain), shape.coarse(), iterations, seed);
    QuantizerModel trained =
        new QuantizerModel(shape, dim, gain, centroids, new float[shape.books()][]);
    float[] residuals = trained.residuals(rows, 0, rows.length, new int[rows.length]);
    Arrays.parallelSetAll(
        trained.books,
        book ->
            Codewords.train(
                trained.trainingPoints(residuals, book),
                1 << shape.bits(),
                iterations,
                seed + book));
    return trained;
  }

  /** A shared book takes the subspaces in turn, a few of each row. */
  private Tiles trainingPoints(float[] residuals, int book) {
    int rows = residuals.length / dim();
    int each =
        shape.isShared() ? Math.min(shape.codes(), Math.max(4, (256 << shape.bits()) / rows)) : 1;
    Tiles points = new Tiles(subspaces.longest(), rows * each);
    for (int point = 0; point < rows * each; point++) {
      int code = shape.isShared() ? point % shape.codes() : book;
      points.add(
          residuals, point / each * dim() + subspaces.start(code), subspaces.length(code), 1);
    }
    return points;
  }

  /** Encodes checked rows. */
  public byte[][] encode(float[][] rows) {
    byte[][] codes = new byte[rows.length][shape.codeSize()];
    int[] clusters = new int[Math.min(BATCH, rows.length)];
    Tiles points = new Tiles(subspaces.longest(), clusters.length);
    for (int from = 0; from < rows.length; from += BATCH) {
      int count = Math.min(BATCH, rows.length - from);
      float[] residuals = residuals(rows, from, count, clusters);
      for (int row = 0; row < count; row++) {
        put(codes[from + row], 0, clusters[row]);
      }
      for (int code = 0; code < shape.codes(); code++) {
        points.clear();
        for (int row = 0; row < count; row++) {
          points.add(residuals, row * dim() + subspaces.start(code), subspaces.length(code), 1);
        }
        int[] nearest = points.nearest(books[code % books.length], 0, 1 << shape.bits());
        for (int row = 0; row < count; row++) {
          put(codes[from + row], bitOf(code), nearest[row]);
        }
      }
    }
    return codes;
  }

  public float[] decode(byte[] bytes) {
    if (bytes.length != shape.codeSize()
        || get(bytes, 0, bitOf(0)) >= Math.max(1, shape.coarse())) {
      throw new BadInputException(
          "These "
              + bytes.length
              + " bytes are no code of this quantizer, whose codes have "
              + shape.codeSize()
              + ".\nDecode with the quantizer that encoded.");
    }
    int centroid = get(bytes, 0, bitOf(0)) * dim();
    float[] row =
        shape.coarse() == 0
            ? new float[dim()]
            : Arrays.copyOfRange(centroids, centroid, centroid + dim());
    for (int code = 0; code < shape.codes(); code++) {
      float[] book = books[code % books.length];
      int at = get(bytes, bitOf(code), shape.bits()) * subspaces.longest();
      for (int i = subspaces.start(code), end = subspaces.start(code + 1); i < end; i++) {
        row[i] = (row[i] + book[at++]) / gain;
      }
    }
    return row;
  }

  public Shape shape() {
    return shape;
  }

  public int dim() {
    return subspaces.span();
  }

  public byte[] toBytes() {
    ByteSink out = new ByteSink().putInt(MAGIC).putInt(VERSION).putInt(dim());
    out.putInt(shape.codes()).putInt(shape.bits()).putInt(shape.isShared() ? 1 : 0);
    out.putInt(shape.coarse()).putInt(Math.getExponent(gain)).putFloats(centroids);
    Arrays.stream(books).forEach(out::putFloats);
    return out.putInt(checksum(out.toArray(), out.size())).toArray();
  }

  public static QuantizerModel fromBytes(byte[] bytes) {
    ByteSource in = new ByteSource(SAVED, ByteBuffer.wrap(bytes));
    in.check(in.getInt() == MAGIC, "it is not a quantizer");
    int version = in.getInt("the version", 1, Integer.MAX_VALUE);
    if (version > VERSION) {
      throw new IndexTooNewException(SAVED, "format version " + version);
    }
    int dim = in.getInt("the dimension", 1, Kernels.MAX_WIDTH);
    Shape shape =
        new Shape(
            in.getInt("the number of codes", 1, dim),
            in.getInt("the number of bits", 4, 16),
            in.getInt("the kind of codebook", 0, 1) == 1,
            in.getInt("the number of centroids", 0, Shape.MAX_COARSE));
    float gain = Math.scalb(1f, in.getInt("the exponent", -126, 126));
    float[] centroids = in.getFiniteFloats((long) shape.coarse() * dim);
    float[][] books = new float[shape.books()][];
    Arrays.setAll(
        books,
        book ->
            in.getFiniteFloats((long) new Subspaces(dim, shape.codes()).longest() << shape.bits()));
    in.check(in.getInt() == checksum(bytes, bytes.length - Integer.BYTES), "its checksum is wrong");
    in.expectEnd();
    return new QuantizerModel(shape, dim, gain, centroids, books);
  }

  /** The rows less their nearest centroids, one after another. */
  private float[] residuals(float[][] rows, int from, int count, int[] clusters) {
    if (shape.coarse() > 0) {
      System.arraycopy(
          whole(rows, from, count, gain).nearest(centroids, 0, shape.coarse()),
          0,
          clusters,
          0,
          count);
    }
    int dim = dim();
    float[] residuals = new float[count * dim];
    for (int row = 0; row < count; row++) {
      for (int i = 0; i < dim; i++) {
        float centre = shape.coarse() == 0 ? 0 : centroids[clusters[row] * dim + i];
        residuals[row * dim + i] = rows[from + row][i] * gain - centre;
      }
    }
    return residuals;
  }

  private static Tiles whole(float[][] rows, int from, int count, float gain) {
    Tiles points = new Tiles(rows[from].length, count);
    for (int row = from; row < from + count; row++) {
      points.add(rows[row], 0, rows[row].length, gain);
    }
    return points;
  }

  private static float gainFor(float[][] rows) {
    float largest = 0;
    for (float[] row : rows) {
      for (float value : row) {
        largest = Math.max(largest, Math.abs(value));
      }
    }
    return largest == 0
        ? 1
        : Math.scalb(1f, Math.max(-126, Math.min(126, -Math.getExponent(largest))));
  }

  private int bitOf(int code) {
    return Byte.SIZE * shape.coarseBytes() + code * shape.bits();
  }

  private static void put(byte[] bytes, int bit, int value) {
    for (int at = bit / 8, rest = value << (bit % 8); rest != 0; rest >>= 8) {
      bytes[at++] |= (byte) rest;
    }
  }

  private static int get(byte[] bytes, int bit, int bits) {
    int value = 0;
    for (int at = (bit + bits + 7) / 8 - 1; at >= bit / 8; at--) {
      value = value << 8 | (bytes[at] & 0xff);
    }
    return value >> (bit % 8) & ((1 << bits) - 1);
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}
