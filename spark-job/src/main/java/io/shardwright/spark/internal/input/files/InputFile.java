package io.shardwright.spark.internal.input.files;

import java.io.Serializable;
import java.util.Map;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/**
 * A file of rows.
 *
 * @param partition the {@code key=value} folders between the input path and the file, unescaped
 * @param marked some rows of the file, by number, or null if all of it is input
 * @param keepsMarked whether the input has only those rows, or only the others
 */
public record InputFile(
    Path path,
    long size,
    Map<String, String> partition,
    @Nullable RoaringBitmap marked,
    boolean keepsMarked)
    implements Serializable {
  public InputFile(Path path, long size, Map<String, String> partition) {
    this(path, size, partition, null, false);
  }

  public InputFile only(RoaringBitmap rows) {
    return new InputFile(path, size, partition, rows, true);
  }

  public InputFile without(RoaringBitmap rows) {
    return new InputFile(path, size, partition, rows, false);
  }

  boolean skips(long row) {
    return marked != null && marked.contains((int) row) != keepsMarked;
  }

  /** How many of the rows before this one are skipped. */
  long skippedBefore(long row) {
    long count = marked == null ? 0 : marked.rangeCardinality(0, row);
    return keepsMarked ? row - count : count;
  }

  boolean isLocal() {
    return isLocal(path);
  }

  /** The path, as messages show it. */
  public String name() {
    return nameOf(path);
  }

  static boolean isLocal(Path path) {
    return "file".equals(path.toUri().getScheme());
  }

  public static String nameOf(Path path) {
    return isLocal(path) ? path.toUri().getPath() : path.toString();
  }
}
