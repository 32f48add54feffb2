package io.shardwright.format.internal.manifest;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.storage.BufferFile;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/** Copies a version to a local folder: the files that it lacks, each checked, then the manifest. */
public final class Pull {
  private static final int STREAMS = 4;

  private final Repository source;
  private final LocalStorage target;
  private final Manifest manifest;

  /** The version that the copy now has, and the files that had to be fetched for it. */
  public record Pulled(Manifest manifest, int files, long bytes, long latestVersion) {}

  private Pull(Repository source, LocalStorage target, Manifest manifest) {
    this.source = source;
    this.target = target;
    this.manifest = manifest;
  }

  /** Pulls a version, or with null the latest. */
  public static Pulled run(Storage from, @Nullable Long version, Path to) {
    Repository source = new Repository(from);
    Manifest manifest = version == null ? source.head() : source.read(version);
    // Two pulls can only ever write the same manifest, so they need no hard link.
    return new Pull(source, new LocalStorage(to, true), manifest).run();
  }

  private Pulled run() {
    Repository copy = new Repository(target);
    copy.refuseForeignFiles();
    checkSameHistory(copy, copy.headVersion());
    checkSameHistory(copy, manifest.version());
    String name = FileNames.manifest(manifest.version());
    try {
      // The bytes as they are: a later release may have added sections.
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (StoredFile file = source.storage().open(name)) {
        file.copyTo(bytes);
      }
      ManifestFile.read(
          new BufferFile(
              source.location(manifest.version()), ByteBuffer.wrap(bytes.toByteArray())));
      List<FileRef> lacking = manifest.files().stream().filter(file -> !isHere(file)).toList();
      fetchAll(lacking);
      copy.checkFiles(manifest);
      if (!target.createIfAbsent(name, bytes.toByteArray())) {
        checkSameHistory(copy, manifest.version());
      }
      long fetched = lacking.stream().mapToLong(FileRef::length).sum();
      return new Pulled(manifest, lacking.size(), fetched, copy.headVersion());
    } catch (IOException e) {
      throw new StorageException(
          source.location(manifest.version()), "copy to " + target.location(), e);
    }
  }

  private void checkSameHistory(Repository copy, long version) {
    Manifest here = version == 0 ? null : copy.find(version);
    if (here == null) {
      return;
    }
    Manifest there = source.find(version);
    if (there == null ? version > source.headVersion() : !there.id().equals(here.id())) {
      throw new BadInputException(
          "%s: its version %s did not come from %s, so this is another index, or a copy that was changed.\nPull into a new folder."
              .formatted(target.location(), version, source.storage().location()));
    }
  }

  /** A file gets its name only once it is checked, so its length is enough to go by. */
  private boolean isHere(FileRef file) {
    try {
      return target.length(file.name()) == file.length();
    } catch (IOException e) {
      throw new StorageException(target.location(file.name()), "read", e);
    }
  }

  private void fetchAll(List<FileRef> files) {
    ExecutorService streams = Executors.newFixedThreadPool(STREAMS);
    try {
      CompletableFuture.allOf(
              files.stream()
                  .map(file -> CompletableFuture.runAsync(() -> fetch(file), streams))
                  .toArray(CompletableFuture<?>[]::new))
          .join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    } finally {
      streams.shutdown();
    }
  }

  private void fetch(FileRef ref) {
    String pending = FileNames.pending();
    try {
      try {
        try (StoredFile file = PinnedFiles.open(source.storage(), ref);
            OutputStream out = target.create(pending)) {
          file.copyTo(out);
        }
        check(target.open(pending), ref);
        target.replace(pending, ref.name());
      } finally {
        target.delete(pending);
      }
    } catch (IOException e) {
      throw new StorageException(target.location(ref.name()), "write", e);
    }
  }

  private void check(StoredFile fetched, FileRef ref) {
    try {
      PinnedFiles.verify(fetched, ref, manifest.fingerprint());
    } catch (CorruptIndexException damaged) {
      throw new CorruptIndexException(
          source.storage().location(ref.name()),
          "the file is cut or altered, or was on its way here");
    }
  }
}
