package io.shardwright.spark.internal.storage;

import io.shardwright.format.internal.storage.RemoteFile;
import java.io.IOException;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.jspecify.annotations.Nullable;

/** A file of a {@link RemoteFolder}. Its requests take turns on one stream. */
final class HadoopFile extends RemoteFile {
  private final FileSystem files;
  private final FileStatus status;
  private @Nullable FSDataInputStream in;

  HadoopFile(FileSystem files, FileStatus status) {
    super(status.getPath().toString(), status.getLen());
    this.files = files;
    this.status = status;
  }

  @Override
  protected synchronized void request(long offset, byte[] into, int count) throws IOException {
    if (in == null) {
      in = files.open(status.getPath());
    }
    in.readFully(offset, into, 0, count);
  }

  @Override
  protected synchronized void release() throws IOException {
    if (in != null) {
      in.close();
    }
  }
}
