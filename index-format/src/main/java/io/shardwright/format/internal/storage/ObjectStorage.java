package io.shardwright.format.internal.storage;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.ObjectStore;
import io.shardwright.format.VersionRemovedException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;

/** An {@link ObjectStore} as a folder that can only be read. It repeats requests that fail. */
public final class ObjectStorage implements Storage, AutoCloseable {
  private static final int ATTEMPTS = 6;

  /** Each pause is up to twice the one before, so a request is given up after about a second. */
  private static final int FIRST_PAUSE_MILLIS = 50;

  private final ObjectStore store;

  /** From the last listing. Files never change, so opening one takes no request. */
  private volatile Map<String, Long> lengths = Map.of();

  private interface Request<T> {
    T send() throws IOException;
  }

  /** Takes over the store. */
  public ObjectStorage(ObjectStore store) {
    this.store = store;
  }

  @Override
  public String location() {
    return store.location();
  }

  @Override
  public List<Entry> list() throws IOException {
    List<Entry> entries = new ArrayList<>();
    Map<String, Long> listed = new HashMap<>();
    for (ObjectStore.StoredObject file : retried(store::list)) {
      entries.add(new Entry(file.name(), file.length(), file.modified().toEpochMilli(), false));
      listed.put(file.name(), file.length());
    }
    lengths = listed;
    return entries;
  }

  @Override
  public long length(String name) throws IOException {
    if (!lengths.containsKey(name)) {
      list();
    }
    return lengths.getOrDefault(name, -1L);
  }

  @Override
  public StoredFile open(String name) throws IOException {
    long length = length(name);
    if (length < 0) {
      throw new NoSuchFileException(location(name));
    }
    return FileNames.version(name) > 0 ? manifest(name, length) : new ObjectFile(name, length);
  }

  /** Read at once, so that one which a vacuum took since the listing is simply absent. */
  private StoredFile manifest(String name, long length) throws IOException {
    if (length > StoredFile.MAX_RANGE) {
      throw new CorruptIndexException(location(name), "the file is too long for a manifest");
    }
    byte[] bytes = new byte[(int) length];
    if (length > 0) {
      fill(name, 0, bytes, bytes.length);
    }
    return new BufferFile(location(name), ByteBuffer.wrap(bytes));
  }

  private void fill(String name, long offset, byte[] into, int count) throws IOException {
    retried(
        () -> {
          try (InputStream in = store.read(name, offset, count)) {
            int received = in.readNBytes(into, 0, count);
            if (received < count) {
              throw new EOFException("the reply ended after " + received + " bytes of " + count);
            }
            return received;
          }
        });
  }

  private static <T> T retried(Request<T> request) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        return request.send();
      } catch (NoSuchFileException missing) {
        // Not every store shows a new file to all of its servers at once.
        if (attempt > 1) {
          throw missing;
        }
      } catch (FileSystemException lasting) {
        throw lasting;
      } catch (IOException e) {
        if (attempt == ATTEMPTS) {
          String cause = e.getMessage() == null ? e.toString() : e.getMessage();
          throw new IOException(cause + " (tried " + ATTEMPTS + " times)", e);
        }
      }
      pause(FIRST_PAUSE_MILLIS << (attempt - 1));
    }
  }

  /** By chance, so that requests which were throttled together do not come back together. */
  private static void pause(int mostMillis) throws InterruptedIOException {
    try {
      Thread.sleep(ThreadLocalRandom.current().nextInt(mostMillis / 2, mostMillis));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the thread was interrupted");
    }
  }

  @Override
  public OutputStream create(String name) {
    throw readOnly();
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) {
    throw readOnly();
  }

  @Override
  public void checkCanCommit() {
    throw readOnly();
  }

  @Override
  public void delete(String name) {
    throw readOnly();
  }

  private BadInputException readOnly() {
    return new BadInputException(
        location() + " can only be read from here.\nChange it with ./submit, which has Hadoop.");
  }

  @Override
  public void close() {
    store.close();
  }

  private final class ObjectFile extends RemoteFile {
    private final String name;

    ObjectFile(String name, long length) {
      super(ObjectStorage.this.location(name), length);
      this.name = name;
    }

    @Override
    protected void request(long offset, byte[] into, int count) throws IOException {
      try {
        fill(name, offset, into, count);
      } catch (NoSuchFileException gone) {
        throw new VersionRemovedException(location(), gone);
      }
    }

    @Override
    protected void release() {}
  }
}
