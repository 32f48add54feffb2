package io.shardwright.spark.internal.input.files;

import java.io.Serializable;
import java.util.Map;
import org.apache.hadoop.fs.Path;

/**
 * A file of rows.
 *
 * @param partition the {@code key=value} folders between the input path and the file, unescaped
 */
public record InputFile(Path path, long size, Map<String, String> partition)
    implements Serializable {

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
