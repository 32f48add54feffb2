package io.shardwright.format.update;

import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.StoredFolder;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** A local folder that lets a test step in before every call that changes it. */
final class WatchedStorage extends ForwardingStorage {
  /** May throw, to fail the step, or run another job, to get in ahead of this one. */
  interface Watcher {
    void before(String step, String name) throws IOException;
  }

  private final Storage folder;
  private final Watcher watcher;

  private WatchedStorage(Storage folder, Watcher watcher) {
    this.folder = folder;
    this.watcher = watcher;
  }

  static IndexFolder of(Path folder, Watcher watcher) {
    return new StoredFolder(
        (location, single) -> new WatchedStorage(new LocalStorage(Path.of(location)), watcher),
        folder.toString());
  }

  /** A folder in which {@code rival} runs once, just before the first such step. */
  static IndexFolder overtaken(Path folder, String at, Runnable rival) {
    AtomicBoolean done = new AtomicBoolean();
    return of(
        folder,
        (step, name) -> {
          if (step.equals(at) && !done.getAndSet(true)) {
            rival.run();
          }
        });
  }

  @Override
  protected Storage folder() {
    return folder;
  }

  @Override
  public OutputStream create(String name) throws IOException {
    watcher.before("create", name);
    return new FilterOutputStream(folder.create(name)) {
      @Override
      public void write(byte[] bytes, int from, int length) throws IOException {
        out.write(bytes, from, length / 2); // A disk fills up in the middle of a write.
        watcher.before("write", name);
        out.write(bytes, from + length / 2, length - length / 2);
      }

      @Override
      public void close() throws IOException {
        out.close();
        watcher.before("sync", name);
      }
    };
  }

  @Override
  public boolean createIfAbsent(String name, byte[] content) throws IOException {
    watcher.before("commit", name);
    boolean created = folder.createIfAbsent(name, content);
    watcher.before("answer", name);
    return created;
  }

  @Override
  public List<Entry> list() throws IOException {
    watcher.before("list", "");
    return folder.list();
  }

  @Override
  public void delete(String name) throws IOException {
    watcher.before("delete", name);
    folder.delete(name);
  }
}
