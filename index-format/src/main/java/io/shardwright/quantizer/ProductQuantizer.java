package io.shardwright.quantizer;

import io.shardwright.format.BadInputException;
import io.shardwright.quantizer.internal.QuantizerModel;
import io.shardwright.quantizer.internal.Rows;
import io.shardwright.quantizer.internal.Shape;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/**
 * Compresses a vector to a few bytes: it is cut into subspaces, and each is replaced by the number
 * of its nearest codeword. Immutable, and safe for any number of threads. The same rows and
 * settings give the same codes on every machine.
 *
 * <pre>{@code
 * ProductQuantizer quantizer = ProductQuantizer.trainer(48).bits(8).train(rows);
 * float[] roughly = quantizer.decode(quantizer.encode(vector));
 * }</pre>
 *
 * <p>Every method throws {@link BadInputException} for a setting that is out of range, or a vector
 * that has another length or is not finite.
 */
public final class ProductQuantizer implements Serializable {
  private static final long serialVersionUID = 1L;

  private final transient QuantizerModel books;

  private ProductQuantizer(QuantizerModel books) {
    this.books = books;
  }

  /**
   * Starts the settings of a quantizer.
   *
   * @param codes the subspaces: any number up to the dimension, which it need not divide
   * @return a trainer of 8-bit codes, with a codebook for each subspace and no coarse centroids
   */
  public static Trainer trainer(int codes) {
    return new Trainer(new Shape(codes, 8, false, 0), 0, 25, 0);
  }

  /**
   * Restores a quantizer.
   *
   * @param bytes from {@link #toBytes()}
   * @return a quantizer with the same codes
   * @throws io.shardwright.format.IndexFileException if the bytes are damaged, or of a later
   *     release
   */
  public static ProductQuantizer fromBytes(byte[] bytes) {
    return new ProductQuantizer(QuantizerModel.fromBytes(bytes));
  }

  /**
   * Encodes a vector.
   *
   * @param vector of {@link #dim()} values
   * @return {@link #codeSize()} bytes
   */
  public byte[] encode(float[] vector) {
    return encodeAll(new float[][] {vector})[0];
  }

  /**
   * Encodes many vectors, several times faster than one by one.
   *
   * @param vectors of {@link #dim()} values each
   * @return the code of each
   */
  public byte[][] encodeAll(float[][] vectors) {
    Rows.check(vectors, dim());
    return books.encode(vectors);
  }

  /**
   * Decodes a code.
   *
   * @param code from this quantizer
   * @return the vector that it stands for
   */
  public float[] decode(byte[] code) {
    return books.decode(code);
  }

  /** {@return the bytes of a code: the packed bits, after 1 or 2 for a coarse centroid} */
  public int codeSize() {
    return books.shape().codeSize();
  }

  /** {@return the values in a vector} */
  public int dim() {
    return books.dim();
  }

  /** {@return all that was trained, with a checksum, in a form that later releases read} */
  public byte[] toBytes() {
    return books.toBytes();
  }

  private Object writeReplace() {
    return new Sent(toBytes());
  }

  @SuppressWarnings("ArrayRecordComponent")
  private record Sent(byte[] bytes) implements Serializable {
    private Object readResolve() {
      return fromBytes(bytes);
    }
  }

  /** The settings of a quantizer. Immutable: each setter returns a changed copy. */
  public static final class Trainer {
    private final Shape shape;
    private final int maxRows;
    private final int iterations;
    private final long seed;

    private Trainer(Shape shape, int maxRows, int iterations, long seed) {
      this.shape = shape;
      this.maxRows = maxRows;
      this.iterations = iterations;
      this.seed = seed;
    }

    /**
     * Sets the size of each code. Each bit doubles the time to train and to encode.
     *
     * @param bits from 4 to 16
     * @return a changed copy
     */
    public Trainer bits(int bits) {
      return with(new Shape(shape.codes(), bits, shape.isShared(), shape.coarse()));
    }

    /**
     * Chooses between a codebook for each subspace and one for all, which is smaller.
     *
     * @param shared whether all subspaces share one
     * @return a changed copy
     */
    public Trainer sharedCodebook(boolean shared) {
      return with(new Shape(shape.codes(), shape.bits(), shared, shape.coarse()));
    }

    /**
     * Has each vector encoded as its nearest centroid, and the product code of what remains.
     *
     * @param centroids up to 65,536, or 0 for none
     * @return a changed copy
     */
    public Trainer coarseCentroids(int centroids) {
      return with(new Shape(shape.codes(), shape.bits(), shape.isShared(), centroids));
    }

    /**
     * Caps the rows to train on. Of more, a uniform sample is taken.
     *
     * @param rows at least 1
     * @return a changed copy
     */
    public Trainer maxTrainingRows(int rows) {
      return new Trainer(
          shape,
          Shape.require("The cap on training rows", rows, 1, Integer.MAX_VALUE),
          iterations,
          seed);
    }

    /** {@return the cap: by default 65,536, or 16 for each codeword or centroid if that is more} */
    public int maxTrainingRows() {
      return maxRows > 0
          ? maxRows
          : Math.max(1 << 16, 16 * Math.max(1 << shape.bits(), shape.coarse()));
    }

    /**
     * Sets the iterations of k-means.
     *
     * @param count by default 25
     * @return a changed copy
     */
    public Trainer iterations(int count) {
      return new Trainer(
          shape, maxRows, Shape.require("The number of iterations", count, 1, 10_000), seed);
    }

    /**
     * Sets the seed of the sample and of k-means.
     *
     * @param value by default 0
     * @return a changed copy
     */
    public Trainer seed(long value) {
      return new Trainer(shape, maxRows, iterations, value);
    }

    /**
     * Trains the codebooks side by side, on the common fork-join pool.
     *
     * @param rows at least one, all of one length of up to 8,192; none is changed or kept
     * @return the quantizer
     */
    public ProductQuantizer train(float[][] rows) {
      if (rows.length == 0) {
        throw new BadInputException("There are no rows to train on.\nGive at least one.");
      }
      Rows.check(rows, rows[0] == null ? 1 : rows[0].length);
      List<float[]> shuffled = Arrays.asList(rows.clone());
      Collections.shuffle(shuffled, new Random(seed));
      float[][] sample = shuffled.stream().limit(maxTrainingRows()).toArray(float[][]::new);
      return new ProductQuantizer(QuantizerModel.train(shape, sample, iterations, seed));
    }

    private Trainer with(Shape changed) {
      return new Trainer(changed, maxRows, iterations, seed);
    }
  }
}
