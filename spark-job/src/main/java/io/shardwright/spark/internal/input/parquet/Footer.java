package io.shardwright.spark.internal.input.parquet;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.files.FileOpener;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Util;

/** A Parquet file's table of contents, checked against the file's length. */
record Footer(Schema schema, List<RowGroup> groups) {
  private static final String MAGIC = "PAR1";
  private static final String ENCRYPTED = "PARE";
  private static final int TAIL_BYTES = Integer.BYTES + 4;

  /** Thrift reads a number that its enum lacks as null, and then reports the field as missing. */
  private static final Pattern UNKNOWN_NUMBER =
      Pattern.compile("Required field '\\w*(encoding|codec)' was not present");

  static Footer read(SeekableSource file) {
    long size = file.size();
    if (size < TAIL_BYTES + MAGIC.length()) {
      throw notParquet(file);
    }
    byte[] tail = bytes(file, size - TAIL_BYTES, TAIL_BYTES);
    String magic = new String(tail, Integer.BYTES, MAGIC.length(), ISO_8859_1);
    if (magic.equals(ENCRYPTED)) {
      throw encrypted(file);
    } else if (!magic.equals(MAGIC)) {
      throw notParquet(file);
    }
    int length = Buffers.getInt(tail, 0);
    long start = size - TAIL_BYTES - length;
    if (length < 0 || start < MAGIC.length()) {
      throw refusal(file.name(), new IOException("its footer is longer than the file"));
    }
    byte[] stored = bytes(file, start, length);
    FileMetaData metadata;
    try {
      metadata = Util.readFileMetaData(new ByteArrayInputStream(stored));
      if (!metadata.isSetEncryption_algorithm()) {
        return checked(metadata, start);
      }
    } catch (IOException | RuntimeException e) {
      throw refusal(file.name(), e);
    }
    throw encrypted(file);
  }

  /** Where a chunk's first page is. Some writers put 0 for a dictionary that is not there. */
  static long start(ColumnMetaData chunk) {
    long dictionary = chunk.getDictionary_page_offset();
    long data = chunk.getData_page_offset();
    return dictionary > 0 && dictionary < data ? dictionary : data;
  }

  /** The refusal of a file that is damaged, or that uses a feature which this reader lacks. */
  static BadInputException refusal(String name, Exception cause) {
    Matcher unknown = UNKNOWN_NUMBER.matcher(String.valueOf(cause.getMessage()));
    if (cause instanceof UnsupportedFeatureException || unknown.find()) {
      return new BadInputException(
          "%s uses an unsupported feature of Parquet: %s. Write it again with the writer's default settings, or pass --format parquet to try Spark's reader."
              .formatted(
                  name,
                  cause instanceof UnsupportedFeatureException
                      ? cause.getMessage()
                      : "an unknown " + unknown.group(1)),
          cause);
    }
    // Only our own checks say something that a user can follow.
    boolean ours = cause.getClass() == IOException.class && cause.getCause() == null;
    return new BadInputException(
        name
            + " is damaged: "
            + (ours ? cause.getMessage() : "its bytes can't be decoded")
            + ". Write or copy it again.",
        cause);
  }

  private static Footer checked(FileMetaData metadata, long dataEnd) throws IOException {
    Schema schema = new Schema(metadata.getSchema());
    List<RowGroup> groups =
        metadata.getRow_groups().stream().filter(group -> group.getNum_rows() != 0).toList();
    for (RowGroup group : groups) {
      if (group.getNum_rows() < 0 || group.getColumnsSize() != schema.leaves()) {
        throw new IOException("a row group does not fit the schema");
      }
      for (ColumnChunk column : group.getColumns()) {
        ColumnMetaData chunk = column.getMeta_data();
        long length = chunk.getTotal_compressed_size();
        if (start(chunk) < 0 || length < 0 || length > dataEnd - start(chunk)) {
          throw new IOException("a column lies outside the file");
        }
      }
    }
    // Some writers leave the total at 0.
    long rows = groups.stream().mapToLong(RowGroup::getNum_rows).reduce(0, Math::addExact);
    if (metadata.getNum_rows() != 0 && metadata.getNum_rows() != rows) {
      throw new IOException("its row groups don't add up to its rows");
    }
    return new Footer(schema, groups);
  }

  private static BadInputException notParquet(SeekableSource file) {
    String start = new String(bytes(file, 0, (int) Math.min(file.size(), 32)), ISO_8859_1);
    String problem =
        start.isEmpty()
            ? " is empty: not even a Parquet footer. Write it again, or remove it."
            : start.startsWith(MAGIC)
                ? " is cut short: it starts as Parquet but has no footer. Write or copy it again."
                : start.startsWith("version https://git-lfs")
                    ? " is a Git LFS pointer, not the data. Run git lfs pull."
                    : " is not a Parquet file. Leave it out, or pass --format to read JSON, CSV"
                        + " and the like.";
    return new BadInputException(file.name() + problem);
  }

  private static BadInputException encrypted(SeekableSource file) {
    return new BadInputException(
        file.name() + " is encrypted. Pass --format parquet, with Spark's settings for its keys.");
  }

  private static byte[] bytes(SeekableSource file, long position, int length) {
    byte[] bytes = new byte[length];
    try {
      file.readFully(position, bytes, 0, length);
    } catch (IOException e) {
      throw FileOpener.unreadable(file.name(), e);
    }
    return bytes;
  }
}
