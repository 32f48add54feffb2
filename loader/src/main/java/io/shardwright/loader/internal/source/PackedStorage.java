package io.shardwright.loader.internal.source;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.storage.BufferFile;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.MappedFile;
import io.shardwright.format.internal.storage.MappingWatch;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import io.shardwright.kernels.internal.Region;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A {@link PackFile}, seen as a read-only folder. The files that were opened from it keep its bytes
 * alive after it has closed. Thread-safe.
 */
final class PackedStorage implements Storage, AutoCloseable {
  private static final String STREAM = "(stream)";
  private static final int CHUNK_BYTES = 1 << 16;
  private static final int MAX_STREAMED_FILE = Integer.MAX_VALUE - 256;

  /**
   * Memory grows at most this far ahead of the bytes read, since a stream's lengths may be false.
   */
  private static final int GROWTH = 16;

  private record Range(StoredFile whole, long offset, long length) {}

  private final String location;
  private final Map<String, Range> files = new HashMap<>();

  private PackedStorage(String location) {
    this.location = location;
  }

  static PackedStorage map(Path file) {
    try (StoredFile whole = MappedFile.open(file)) {
      if (!PackFile.hasMagic(header(whole))) {
        throw new IndexNotFoundException(
            file.toString(),
            "this file is not a packed index.\nName an index's folder, or a file that pack wrote.");
      }
      MappingWatch.expectSameEnd(whole);
      return over(whole);
    } catch (IOException e) {
      throw new StorageException(file.toString(), "open the file", e);
    }
  }

  /** Shares a direct buffer, and copies any other. */
  static PackedStorage wrap(ByteBuffer bytes) {
    ByteBuffer direct =
        bytes.isDirect()
            ? bytes
            : Region.allocate(bytes.remaining()).buffer().put(bytes.duplicate()).flip();
    try (StoredFile whole = new BufferFile("(bytes)", direct)) {
      return over(whole);
    }
  }

  private static PackedStorage over(StoredFile whole) {
    PackedStorage storage = new PackedStorage(whole.location());
    int length = PackFile.manifestBytes(whole.location(), header(whole));
    if (length > whole.length() - PackFile.HEADER_BYTES) {
      throw PackFile.cut(whole.location());
    }
    Manifest manifest =
        PackFile.manifest(whole.location(), whole.read(PackFile.HEADER_BYTES, length));
    storage.files.put(
        FileNames.manifest(manifest.version()), new Range(whole, PackFile.HEADER_BYTES, length));
    long position = PackFile.HEADER_BYTES + (long) length;
    for (FileRef ref : manifest.files()) {
      position += PackFile.padding(position);
      if (ref.length() > whole.length() - position) {
        throw PackFile.cut(whole.location());
      }
      storage.files.put(ref.name(), new Range(whole, position, ref.length()));
      position += ref.length();
    }
    if (position != whole.length()) {
      throw new CorruptIndexException(whole.location(), "bytes follow the packed index");
    }
    for (Range range : storage.files.values()) {
      range.whole.retain();
    }
    return storage;
  }

  private static byte[] header(StoredFile whole) {
    byte[] header = new byte[(int) Math.min(PackFile.HEADER_BYTES, whole.length())];
    whole.read(0, header.length).get(header);
    return header;
  }

  /** Reads a pack into memory off the heap, and not a byte more. */
  static PackedStorage read(InputStream in) {
    try {
      PackedStorage storage = new PackedStorage(STREAM);
      int length = PackFile.manifestBytes(STREAM, in.readNBytes(PackFile.HEADER_BYTES));
      ByteBuffer head = readFile(in, length);
      Manifest manifest = PackFile.manifest(STREAM, head);
      storage.add(FileNames.manifest(manifest.version()), head);
      long position = PackFile.HEADER_BYTES + (long) length;
      for (FileRef ref : manifest.files()) {
        position += in.readNBytes(PackFile.padding(position)).length + ref.length();
        storage.add(ref.name(), readFile(in, ref.length()));
      }
      return storage;
    } catch (IOException e) {
      throw new StorageException(STREAM, "read", e);
    }
  }

  private void add(String name, ByteBuffer bytes) {
    files.put(name, new Range(new BufferFile(location(name), bytes), 0, bytes.remaining()));
  }

  private static ByteBuffer readFile(InputStream in, long length) throws IOException {
    if (length > MAX_STREAMED_FILE) {
      throw new BadInputException(
          STREAM + ": a shard is over 2 GiB.\nSave the packed index to a file, and open that.");
    }
    byte[] chunk = new byte[CHUNK_BYTES];
    ByteBuffer bytes = ByteBuffer.allocateDirect(0);
    while (bytes.position() < length) {
      int count = (int) Math.min(chunk.length, length - bytes.position());
      if (in.readNBytes(chunk, 0, count) < count) {
        throw PackFile.cut(STREAM);
      }
      if (bytes.remaining() < count) {
        long capacity = length;
        while (capacity / GROWTH >= bytes.position() + count) {
          capacity /= GROWTH;
        }
        bytes = Region.allocate((int) capacity).buffer().put(bytes.flip());
      }
      bytes.put(chunk, 0, count);
    }
    return bytes.flip();
  }

  @Override
  public String location() {
    return location;
  }

  @Override
  public StoredFile open(String name) throws IOException {
    Range range = files.get(name);
    if (range == null) {
      throw new NoSuchFileException(location(name));
    }
    range.whole.retain();
    return new StoredFile(location(name), range.length) {
      @Override
      protected void fetch(long offset, int count, Span span) {
        range.whole.read(range.offset + offset, count, span);
      }

      @Override
      protected void release() {
        range.whole.close();
      }
    };
  }

  @Override
  public long length(String name) {
    Range range = files.get(name);
    return range == null ? -1 : range.length;
  }

  @Override
  public List<String> names() {
    return new ArrayList<>(files.keySet());
  }

  @Override
  public List<Entry> list() {
    return names().stream().map(name -> new Entry(name, length(name), 0, false)).toList();
  }

  @Override
  public OutputStream create(String name) throws IOException {
    throw readOnly();
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) throws IOException {
    throw readOnly();
  }

  @Override
  public void delete(String name) throws IOException {
    throw readOnly();
  }

  @Override
  public void close() {
    for (Range range : files.values()) {
      range.whole.close();
    }
  }

  private static IOException readOnly() {
    return new IOException("a packed index can't be changed");
  }
}
