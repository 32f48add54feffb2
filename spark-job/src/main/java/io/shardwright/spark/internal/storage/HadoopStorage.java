package io.shardwright.spark.internal.storage;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.spark.internal.job.Connectors;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * An index folder that tasks can carry to executors. A local path bypasses Hadoop, whose local file
 * system leaves checksum files about and has no atomic create.
 */
public final class HadoopStorage implements Storage, Serializable {
  private static final long serialVersionUID = 1L;

  private final String location;
  private final boolean singleWriter;
  private final @Nullable SerializableConfiguration remote;
  private transient volatile @Nullable Storage folder;

  private HadoopStorage(
      String location, boolean singleWriter, @Nullable SerializableConfiguration remote) {
    this.location = location;
    this.singleWriter = singleWriter;
    this.remote = remote;
  }

  /** The folder at a path or URI, with the session's Hadoop settings. */
  public static HadoopStorage of(Session spark, String location, boolean singleWriter) {
    int colon = location.indexOf(':');
    Configuration conf =
        spark.isLocal(colon < 0 ? null : location.substring(0, colon))
            ? spark.sparkContext().hadoopConfiguration()
            : spark.sql().sessionState().newHadoopConf();
    return of(conf, location, singleWriter);
  }

  /**
   * The folder at a path or URI.
   *
   * @param singleWriter the user's promise that no two jobs write at once, for a store with no
   *     atomic create
   */
  public static HadoopStorage of(Configuration conf, String location, boolean singleWriter) {
    Path path;
    try {
      Path given = new Path(location);
      path = given.getFileSystem(conf).makeQualified(given);
    } catch (IOException | RuntimeException | LinkageError e) {
      Optional<BadInputException> connector = Connectors.explain(e);
      if (connector.isPresent()) {
        throw connector.get();
      }
      throw new BadInputException(
          "\""
              + location
              + "\" can't be used as an index folder: "
              + e.getMessage()
              + "\nCheck the path, and the settings of its store.",
          e);
    }
    return "file".equals(path.toUri().getScheme())
        ? new HadoopStorage(path.toUri().getPath(), singleWriter, null)
        : new HadoopStorage(path.toString(), singleWriter, new SerializableConfiguration(conf));
  }

  /** Whether the folder is on each machine's own file system, or a mount in it. */
  public boolean isLocal() {
    return remote == null;
  }

  @Override
  public String location() {
    return location;
  }

  @Override
  public OutputStream create(String name) throws IOException {
    return folder().create(name);
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) throws IOException {
    return folder().createIfAbsent(name, content);
  }

  @Override
  public void checkCanCommit() {
    try {
      folder().checkCanCommit();
    } catch (IOException e) {
      throw new StorageException(location, "reach the folder", e);
    }
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return folder().open(name);
  }

  @Override
  public long length(String name) throws IOException {
    return folder().length(name);
  }

  @Override
  public List<Entry> list() throws IOException {
    return folder().list();
  }

  @Override
  public void delete(String name) throws IOException {
    folder().delete(name);
  }

  private Storage folder() throws IOException {
    Storage known = folder;
    if (known == null) {
      known =
          remote == null
              ? new LocalStorage(java.nio.file.Path.of(location), singleWriter)
              : new RemoteFolder(new Path(location), remote.value(), singleWriter);
      folder = known;
    }
    return known;
  }
}
