package io.shardwright.spark.internal.input.files;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/**
 * Opens input files, on the driver or in a task. A local file bypasses Hadoop, which would copy it
 * through small buffers and trust a stale checksum file beside it.
 */
public final class FileOpener implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Opens local files only. */
  public static final FileOpener LOCAL = new FileOpener(null);

  private final @Nullable Broadcast<SerializableConfiguration> hadoop;

  /** The settings may be null if every file is local. */
  FileOpener(@Nullable Broadcast<SerializableConfiguration> hadoop) {
    this.hadoop = hadoop;
  }

  public SeekableSource open(InputFile file) {
    return hadoop == null || file.isLocal() ? openLocal(file) : openRemote(file, hadoop.value());
  }

  /** A failure of the storage, as opposed to damage to the file. */
  public static ShardwrightException unreadable(String name, IOException cause) {
    return new ShardwrightException(name + " can't be read: " + cause.getMessage(), cause);
  }

  private static SeekableSource openLocal(InputFile file) {
    Path path = Path.of(file.name());
    if (Files.notExists(path)) {
      throw missing(file);
    }
    if (path.toFile().length() != file.size()) {
      throw new BadInputException(
          file.name() + " changed while the job ran. Run it again once the input is complete.");
    }
    return SeekableSource.of(path);
  }

  private static SeekableSource openRemote(InputFile file, SerializableConfiguration conf) {
    try {
      FSDataInputStream stream = file.path().getFileSystem(conf.value()).open(file.path());
      return new RemoteSource(file.name(), file.size(), stream);
    } catch (FileNotFoundException e) {
      throw missing(file);
    } catch (IOException e) {
      throw unreadable(file.name(), e);
    }
  }

  private static BadInputException missing(InputFile file) {
    return new BadInputException(
        file.name()
            + " was there when the job started, but can't be found now. The input must stay as it"
            + " is, at a path that every executor can read.");
  }

  /** Seeks and reads, since an object store answers each positioned read with a new request. */
  private record RemoteSource(String name, long size, FSDataInputStream stream)
      implements SeekableSource {
    @Override
    public void readFully(long position, byte[] into, int at, int length) throws IOException {
      stream.seek(position);
      stream.readFully(into, at, length);
    }

    @Override
    public void close() throws IOException {
      stream.close();
    }
  }
}
