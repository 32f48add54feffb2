package io.shardwright.kernels.internal;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The codewords of product codes of 4 to 8 bits. A record's codes are one stream of bits, lowest
 * first, in whole bytes. Floats follow, and records form blocks, as in {@link Blocks}. Immutable.
 */
public final class PackedBook {
  /** For rows without codes, which their centroid predicts. */
  public static final PackedBook NONE = new PackedBook(new int[1], 4, false, new float[0]);

  /** C copies codewords four floats at a time. */
  private static final int SLACK = 4;

  final int codes;
  final int bits;
  final int codeDims;
  final boolean perCluster;
  final int books;
  final int[] starts;

  /** Where in the stream each code lies. */
  final int[] places;

  /** [book][codeword][dimension] */
  final float[] byCodeword;

  /** [book][dimension][codeword] */
  final float[] byDimension;

  /** The sizes, starts and places, as C reads them. */
  private final int[] shape;

  /** The shape and both orders of the words, each from a cache line on. */
  private volatile @Nullable Region direct;

  /**
   * Checks and copies a book.
   *
   * @param starts the first dimension of each code, and the end of the last
   * @param words [book][codeword][dimension], each as long as the longest subspace, with a book for
   *     each code or for each cluster
   */
  public PackedBook(int[] starts, int bits, boolean perCluster, float[] words) {
    this(starts.clone(), identity(starts.length - 1), bits, perCluster, words);
  }

  private PackedBook(int[] starts, int[] places, int bits, boolean perCluster, float[] words) {
    this.starts = starts;
    this.places = places;
    this.bits = bits;
    this.perCluster = perCluster;
    codes = places.length;
    codeDims = longestSubspace(starts);
    books = words.length / (codeDims << bits);
    if (bits < 4
        || bits > 8
        || words.length != books * (codeDims << bits)
        || (!perCluster && books != codes)) {
      throw new IllegalArgumentException(
          "no book has " + words.length + " values of " + bits + " bits");
    }
    byCodeword = Arrays.copyOf(words, words.length + SLACK);
    byDimension = new float[words.length];
    for (int book = 0, at = 0; book < books; book++) {
      for (int word = 0; word < 1 << bits; word++) {
        for (int j = 0; j < codeDims; j++) {
          byDimension[((book * codeDims + j) << bits) + word] = words[at++];
        }
      }
    }
    shape = Arrays.copyOf(new int[] {codes, bits, codeDims, perCluster ? 1 : 0}, 5 + 2 * codes);
    System.arraycopy(starts, 0, shape, 4, codes + 1);
    System.arraycopy(places, 0, shape, 5 + codes, codes);
  }

  /** The book that reads the blocks of a {@link Codebook}, whose nibbles lie in another order. */
  public static PackedBook of(Codebook codebook) {
    int[] starts = new int[codebook.codes() + 1];
    Arrays.setAll(starts, code -> code * codebook.codeDims());
    int[] places = new int[codebook.codes()];
    Arrays.setAll(places, code -> (code & -8) + 2 * (code & 3) + (code >> 2 & 1));
    return new PackedBook(starts, places, 4, false, codebook.words());
  }

  public static int codeBytes(int codes, int bits) {
    return (codes * bits + 7) / 8;
  }

  /** The codes of {@link Blocks} that take as many bytes. */
  public int nibbles() {
    return 2 * codeBytes(codes, bits);
  }

  /** A copy, as the constructor takes them. */
  public float[] words() {
    return Arrays.copyOf(byCodeword, byDimension.length);
  }

  /** Sets a code of a record that started as zeros. */
  public void setCode(byte[] record, int at, int code, int word) {
    int bit = places[code] * bits;
    record[at + bit / 8] |= (byte) (word << (bit % 8));
    record[at + bit / 8 + 1] |= (byte) (word >> (8 - bit % 8));
  }

  /** Sets {@code row} to the codewords of a record, and to zero beyond them. */
  public void decode(byte[] record, int at, int cluster, float[] row, int width) {
    for (int code = 0; code < codes; code++) {
      int bit = places[code] * bits;
      copyWord(code, cluster, word(record[at + bit / 8], record[at + bit / 8 + 1], bit), row);
    }
    Arrays.fill(row, starts[codes], width, 0);
  }

  /** The codeword that each code of a record chose. */
  public int[] codesOf(byte[] record) {
    int[] chosen = new int[codes];
    for (int code = 0; code < codes; code++) {
      int bit = places[code] * bits;
      chosen[code] = word(record[bit / 8], record[bit / 8 + 1], bit);
    }
    return chosen;
  }

  /** A cluster's codewords, as [code][codeword][dimension]. */
  public float[][][] codewords(int cluster) {
    float[][][] all = new float[codes][1 << bits][];
    float[] row = new float[starts[codes]];
    for (int code = 0; code < codes; code++) {
      for (int word = 0; word < 1 << bits; word++) {
        copyWord(code, cluster, word, row);
        all[code][word] = Arrays.copyOfRange(row, starts[code], starts[code + 1]);
      }
    }
    return all;
  }

  /** Of a copy off the heap, which lasts as long as this. */
  long shapeAddress() {
    Region copy = direct;
    return (copy != null ? copy : copyOffHeap()).address();
  }

  long byCodewordAddress() {
    return shapeAddress() + (long) byCodewordAt() * Float.BYTES;
  }

  long byDimensionAddress() {
    return shapeAddress() + (long) byDimensionAt() * Float.BYTES;
  }

  private int byCodewordAt() {
    return (shape.length + 15) & -16;
  }

  private int byDimensionAt() {
    return (byCodewordAt() + byCodeword.length + 15) & -16;
  }

  private synchronized Region copyOffHeap() {
    Region copy = direct;
    if (copy == null) {
      copy = Region.allocate(Math.multiplyExact(byDimensionAt() + byDimension.length, Float.BYTES));
      copy.buffer().asIntBuffer().put(shape);
      copy.buffer()
          .asFloatBuffer()
          .put(byCodewordAt(), byCodeword)
          .put(byDimensionAt(), byDimension);
      direct = copy;
    }
    return copy;
  }

  /** The code at a place of the row whose first byte in a block is at {@code at}. */
  int codeInBlock(ByteBuffer blocks, int at, int place) {
    int low = at + place * bits / 8 * Blocks.ROWS;
    return word(blocks.get(low), bits == 8 ? 0 : blocks.get(low + Blocks.ROWS), place * bits);
  }

  void copyWord(int code, int cluster, int word, float[] row) {
    int from = (((perCluster ? cluster : code) << bits) + word) * codeDims;
    System.arraycopy(byCodeword, from, row, starts[code], starts[code + 1] - starts[code]);
  }

  private int word(byte low, byte high, int bit) {
    return ((low & 0xff) | high << 8) >> (bit % 8) & ((1 << bits) - 1);
  }

  private static int longestSubspace(int[] starts) {
    int longest = 1;
    int shortest = Integer.MAX_VALUE;
    for (int code = 1; code < starts.length; code++) {
      longest = Math.max(longest, starts[code] - starts[code - 1]);
      shortest = Math.min(shortest, starts[code] - starts[code - 1]);
    }
    if (starts[0] != 0
        || shortest < Math.max(1, longest - 1)
        || longest > Kernels.MAX_WIDTH
        || starts[starts.length - 1] > Kernels.MAX_WIDTH) {
      throw new IllegalArgumentException("the subspaces don't divide a row evenly");
    }
    return longest;
  }

  private static int[] identity(int count) {
    int[] places = new int[count];
    Arrays.setAll(places, place -> place);
    return places;
  }
}
