package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import java.io.IOException;
import java.util.zip.CRC32;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;

/** Steps through the data pages of a column chunk, and opens each into its levels and values. */
final class Pages {
  private static final int USUAL_LEVEL_BYTES = 16 * 1024;

  /** The most that gzip can expand. */
  private static final int GZIP_RATIO = 1032;

  /** Zstandard stores a run of 128 KiB in 4 bytes, and Brotli one of 16 MiB in a few more. */
  private static final int ZSTD_RATIO = 1 << 15;

  private static final int BROTLI_BLOCK = 1 << 24;

  final RunDecoder repetitions = new RunDecoder();
  final RunDecoder definitions = new RunDecoder();
  final PageValues values;

  private final Leaf leaf;
  private final ChunkWindow window;
  private ColumnMetaData chunk = new ColumnMetaData();
  private long levelsInLaterPages;
  private PageHeader header = new PageHeader();
  private int storedAt;
  private byte[] expanded = new byte[0];

  Pages(Leaf leaf, SeekableSource file) {
    this.leaf = leaf;
    this.window = new ChunkWindow(file);
    this.values = new PageValues(leaf);
  }

  void moveTo(ColumnMetaData next) {
    chunk = next;
    levelsInLaterPages = next.getNum_values();
    window.moveTo(Footer.start(next), next.getTotal_compressed_size());
    values.forgetDictionary();
  }

  /** Reads the next data page as it is stored; false at the end of the chunk. */
  boolean advance() throws IOException {
    while (levelsInLaterPages > 0) {
      header = Util.readPageHeader(window);
      storedAt = window.take(header.getCompressed_page_size());
      check();
      PageType type = header.getType();
      if (type == PageType.DICTIONARY_PAGE) {
        Encoding encoding = header.getDictionary_page_header().getEncoding();
        if (encoding != Encoding.PLAIN && encoding != Encoding.PLAIN_DICTIONARY) {
          throw new UnsupportedFeatureException("a dictionary in the encoding " + encoding);
        }
        int size = header.getUncompressed_page_size();
        expand(chunk.getCodec(), 0);
        values.setDictionary(expanded, size, header.getDictionary_page_header().getNum_values());
      } else if ((type == PageType.DATA_PAGE || type == PageType.DATA_PAGE_V2) && levels() > 0) {
        levelsInLaterPages -= levels();
        return true;
      }
    }
    return false;
  }

  /** The page's values and nulls. */
  int levels() {
    return isVersion2()
        ? header.getData_page_header_v2().getNum_values()
        : header.getData_page_header().getNum_values();
  }

  /** Counts the rows that start in the page, expanding no more of it than that takes. */
  int countRows() throws IOException {
    if (!leaf.isList()) {
      return levels();
    }
    if (isVersion2()) {
      openVersion2Levels();
    } else {
      int size = header.getUncompressed_page_size();
      expanded = Buffers.withRoom(expanded, size);
      Compression stored = stored(chunk.getCodec(), 0);
      stored.expandStart(expanded, size, Math.min(size, USUAL_LEVEL_BYTES));
      int needed = Integer.BYTES + PageValues.sizedLength(expanded, 0, size);
      if (needed > USUAL_LEVEL_BYTES) {
        stored.expandStart(expanded, size, needed);
      }
      requireRle(header.getData_page_header().getRepetition_level_encoding());
      repetitions.reset(expanded, Integer.BYTES, needed, bitWidth(leaf.depth()));
    }
    int rows = 0;
    for (int left = levels(); left > 0; ) {
      int level = repetitions.peek();
      int same = repetitions.takeWhile(level, left);
      rows += level == 0 ? same : 0;
      left -= same;
    }
    return rows;
  }

  /** Points the decoders at the page. */
  void open() throws IOException {
    int size = header.getUncompressed_page_size();
    if (isVersion2()) {
      DataPageHeaderV2 page = header.getData_page_header_v2();
      int levelBytes = openVersion2Levels();
      // Arrow up to 2.0 marked its compressed pages as not compressed.
      boolean compressed =
          !page.isSetIs_compressed()
              || page.isIs_compressed()
              || size != header.getCompressed_page_size();
      expand(compressed ? chunk.getCodec() : CompressionCodec.UNCOMPRESSED, levelBytes);
      values.setPage(page.getEncoding(), expanded, 0, size - levelBytes, levels());
      return;
    }
    DataPageHeader page = header.getData_page_header();
    byte[] source = window.bytes();
    int at = storedAt;
    if (chunk.getCodec() != CompressionCodec.UNCOMPRESSED
        || size != header.getCompressed_page_size()) {
      expand(chunk.getCodec(), 0);
      source = expanded;
      at = 0;
    }
    int end = at + size;

    at =
        openLevels(repetitions, page.getRepetition_level_encoding(), leaf.depth(), source, at, end);
    at =
        openLevels(
            definitions, page.getDefinition_level_encoding(), leaf.present(), source, at, end);
    values.setPage(page.getEncoding(), source, at, end, levels());
  }

  private static int openLevels(
      RunDecoder levels, Encoding encoding, int highest, byte[] source, int at, int end)
      throws IOException {
    if (highest == 0) {
      levels.resetToZeros();
      return at;
    }
    requireRle(encoding);
    int from = at + Integer.BYTES;
    int to = from + PageValues.sizedLength(source, at, end);
    levels.reset(source, from, to, bitWidth(highest));
    return to;
  }

  private static void requireRle(Encoding levels) throws IOException {
    if (levels != Encoding.RLE) {
      throw new UnsupportedFeatureException("levels in the retired encoding " + levels);
    }
  }

  /** Version 2 stores the levels uncompressed, ahead of the values. Returns their length. */
  private int openVersion2Levels() throws IOException {
    DataPageHeaderV2 page = header.getData_page_header_v2();
    int repetitionBytes = page.getRepetition_levels_byte_length();
    int definitionBytes = page.getDefinition_levels_byte_length();
    int room = Math.min(header.getCompressed_page_size(), header.getUncompressed_page_size());
    if (repetitionBytes < 0 || definitionBytes < 0 || definitionBytes > room - repetitionBytes) {
      throw new IOException("a page's levels are longer than the page");
    }
    int middle = storedAt + repetitionBytes;
    repetitions.reset(window.bytes(), storedAt, middle, bitWidth(leaf.depth()));
    definitions.reset(window.bytes(), middle, middle + definitionBytes, bitWidth(leaf.present()));
    if (leaf.present() == 0) {
      definitions.resetToZeros();
    }
    return repetitionBytes + definitionBytes;
  }

  private void check() throws IOException {
    int size = header.getUncompressed_page_size();
    if (size < 0
        || size
            > Math.min(
                largestPage(),
                (long) ZSTD_RATIO * header.getCompressed_page_size() + BROTLI_BLOCK)) {
      throw new IOException("a page is larger than its column");
    }
    if (header.isSetCrc()) {
      CRC32 crc = new CRC32();
      crc.update(window.bytes(), storedAt, header.getCompressed_page_size());
      if ((int) crc.getValue() != header.getCrc()) {
        throw new IOException("a page does not match its checksum");
      }
    }
  }

  /** The writers for Node.js give a chunk's stored size as its expanded size too. */
  private long largestPage() {
    long expandedBytes = chunk.getTotal_uncompressed_size();
    boolean isInDoubt =
        chunk.getCodec() != CompressionCodec.UNCOMPRESSED
            && expandedBytes == chunk.getTotal_compressed_size();
    return isInDoubt ? Math.max(expandedBytes * GZIP_RATIO, 1 << 20) : expandedBytes;
  }

  private void expand(CompressionCodec codec, int skipped) throws IOException {
    int size = header.getUncompressed_page_size() - skipped;
    expanded = Buffers.withRoom(expanded, size);
    if (size > 0) {
      stored(codec, skipped).expand(expanded, size);
    }
  }

  private Compression stored(CompressionCodec codec, int skipped) {
    int length = header.getCompressed_page_size() - skipped;
    return new Compression(codec, window.bytes(), storedAt + skipped, length);
  }

  private boolean isVersion2() {
    return header.getType() == PageType.DATA_PAGE_V2;
  }

  private static int bitWidth(int highest) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(highest);
  }
}
