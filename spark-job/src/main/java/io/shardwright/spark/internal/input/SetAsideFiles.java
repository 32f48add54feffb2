package io.shardwright.spark.internal.input;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.spark.internal.input.source.Reason;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.output.CountingOutputStream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.ParquetFileWriter;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.api.ReadSupport;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.io.DelegatingPositionOutputStream;
import org.apache.parquet.io.DelegatingSeekableInputStream;
import org.apache.parquet.io.InputFile;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.io.SeekableInputStream;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** The Parquet files that list the rows set aside. */
public final class SetAsideFiles {
  static final MessageType SCHEMA =
      MessageTypeParser.parseMessageType(
          """
          message set_aside {
            optional binary id (STRING);
            required binary reason (STRING);
            optional binary file (STRING);
            optional int64 row;
          }
          """);

  private static final int STATISTICS_BYTES = 64;

  private SetAsideFiles() {}

  /** Replaces the tasks' files with one, by copying their row groups. */
  public static Optional<FileRef> merge(Storage storage, List<FileRef> parts) {
    if (parts.size() <= 1) {
      return parts.stream().findFirst();
    }
    String name = PinnedFiles.newName(PinnedFiles.SET_ASIDE);
    try {
      ParquetFileWriter merged =
          new ParquetFileWriter(
              output(storage, name),
              SCHEMA,
              ParquetFileWriter.Mode.CREATE,
              ParquetWriter.DEFAULT_BLOCK_SIZE,
              0,
              STATISTICS_BYTES,
              STATISTICS_BYTES,
              true);
      merged.start();
      for (FileRef part : parts) {
        try (StoredFile file = PinnedFiles.open(storage, part)) {
          merged.appendFile(new Input(file));
        }
      }
      merged.end(Map.of());
    } catch (IOException e) {
      throw new StorageException(storage.location(name), "write", e);
    }
    delete(storage, parts);
    return Optional.of(PinnedFiles.pin(storage, name));
  }

  /** The valid ids in a list of rows set aside. For a task, whose end closes the file. */
  public static Iterator<byte[]> ids(Storage storage, FileRef list, IdType type)
      throws IOException {
    StoredFile file = PinnedFiles.open(storage, list);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> file.close());
    ParquetReader<Group> reader =
        new ParquetReader.Builder<Group>(new Input(file)) {
          @Override
          protected ReadSupport<Group> getReadSupport() {
            return new GroupReadSupport();
          }
        }.build();
    return Stream.generate(() -> next(reader, storage.location(list.name())))
        .takeWhile(Objects::nonNull)
        .filter(row -> row.getFieldRepetitionCount("id") > 0)
        .filter(row -> !row.getString("reason", 0).equals(Reason.BAD_ID.label()))
        .map(row -> Ids.parse(type, row.getString("id", 0)))
        .filter(Objects::nonNull)
        .iterator();
  }

  private static @Nullable Group next(ParquetReader<Group> reader, String location) {
    try {
      return reader.read();
    } catch (IOException e) {
      throw new StorageException(location, "read", e);
    }
  }

  static void delete(Storage storage, List<FileRef> files) {
    for (FileRef file : files) {
      try {
        storage.delete(file.name());
      } catch (IOException e) {
        throw new StorageException(storage.location(file.name()), "delete", e);
      }
    }
  }

  static OutputFile output(Storage storage, String name) {
    return new Output(storage, name);
  }

  private record Output(Storage storage, String name) implements OutputFile {
    @Override
    public PositionOutputStream create(long blockSizeHint) throws IOException {
      CountingOutputStream out =
          new CountingOutputStream(new BufferedOutputStream(storage.create(name)));
      return new DelegatingPositionOutputStream(out) {
        @Override
        public long getPos() {
          return out.getByteCount();
        }
      };
    }

    @Override
    public PositionOutputStream createOrOverwrite(long blockSizeHint) throws IOException {
      return create(blockSizeHint);
    }

    @Override
    public boolean supportsBlockSize() {
      return false;
    }

    @Override
    public long defaultBlockSize() {
      return 0;
    }
  }

  private record Input(StoredFile file) implements InputFile {
    @Override
    public long getLength() {
      return file.length();
    }

    @Override
    public SeekableInputStream newStream() {
      Bytes bytes = new Bytes(file);
      return new DelegatingSeekableInputStream(bytes) {
        @Override
        public long getPos() {
          return bytes.position;
        }

        @Override
        public void seek(long position) {
          bytes.position = position;
        }
      };
    }
  }

  private static final class Bytes extends InputStream {
    private final StoredFile file;
    private long position;

    Bytes(StoredFile file) {
      this.file = file;
    }

    @Override
    public int read() {
      return position < file.length() ? file.read(position++, 1).get() & 0xff : -1;
    }

    @Override
    public int read(byte[] out, int offset, int length) {
      int count = (int) Math.min(length, file.length() - position);
      file.read(position, count).get(out, offset, count);
      position += count;
      return count == 0 && length > 0 ? -1 : count;
    }
  }
}
