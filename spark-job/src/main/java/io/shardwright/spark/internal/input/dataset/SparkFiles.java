package io.shardwright.spark.internal.input.dataset;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.TableGuard;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.apache.spark.sql.SparkSession;

/** The files that Spark's file sources find under some paths. */
public final class SparkFiles {
  private final String[] paths;
  private final Configuration conf;
  private final List<Path> files;

  public SparkFiles(SparkSession spark, List<String> paths, Map<String, String> options) {
    this.paths = paths.toArray(new String[0]);
    this.conf = spark.sessionState().newHadoopConf();
    options.forEach(conf::set);
    // With a schema, a source lists its files without opening any.
    String[] found =
        spark.read().schema("value string").options(options).csv(this.paths).inputFiles();
    this.files = Stream.of(found).sorted().map(uri -> new Path(URI.create(uri))).toList();
  }

  public List<Path> all() {
    return files;
  }

  /** Reads the start of a file, or all of it, expanded if its name says that it is compressed. */
  public <T> T read(Path file, Reader<T> reader) {
    CompressionCodec codec = new CompressionCodecFactory(conf).getCodec(file);
    try (InputStream stored = file.getFileSystem(conf).open(file);
        InputStream in = codec == null ? stored : codec.createInputStream(stored)) {
      return reader.read(in);
    } catch (IOException e) {
      throw new BadInputException(InputFile.nameOf(file) + " can't be read: " + e.getMessage(), e);
    }
  }

  /** Takes something from a file's bytes. */
  public interface Reader<T> {
    T read(InputStream in) throws IOException;
  }

  /** Refuses the files of a table. Spark follows a stream's log if its folder is the only path. */
  public void refuseTables(boolean isText) {
    String name = String.join(", ", paths);
    try {
      Path first = new Path(paths[0]);
      if (paths.length == 1
          && first.getFileSystem(conf).exists(new Path(first, "_spark_metadata"))) {
        return;
      }
      TableGuard guard = new TableGuard(name);
      for (Path file : files) {
        FileSystem system = file.getFileSystem(conf);
        guard.check(
            system instanceof LocalFileSystem local ? local.getRawFileSystem() : system,
            file,
            isText);
      }
    } catch (IOException e) {
      throw new BadInputException("--input " + name + " can't be listed: " + e.getMessage(), e);
    }
  }

  /** The paths as they were given. */
  String[] paths() {
    return paths.clone();
  }

  /** The folder that was given, where it is the only path. Its subfolders may name columns. */
  Optional<String> onlyFolder() {
    Path path = new Path(paths[0]);
    try {
      boolean isFolder =
          paths.length == 1 && path.getFileSystem(conf).getFileStatus(path).isDirectory();
      return isFolder ? Optional.of(paths[0]) : Optional.empty();
    } catch (IOException aPattern) {
      return Optional.empty();
    }
  }

  /** A path that Spark does not take for a pattern. */
  static String literal(Path file) {
    return file.toString().replaceAll("[\\\\*?\\[\\]{}]", "\\\\$0");
  }
}
