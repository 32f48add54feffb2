package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Changes;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The {@link RowHashes} of one partition of a source's ids, as extra files of the index. A file's
 * only section holds entries in the order of their ids' hashes.
 *
 * @param recent the entries that have changed since {@code base} was written, which they override
 */
record HashFiles(@Nullable FileRef base, @Nullable FileRef recent) implements Serializable {
  static final HashFiles NONE = new HashFiles(null, null);

  /** A task holds a partition in memory twice, once for each side of a comparison. */
  static final int PARTITION_ROWS = 1 << 18;

  private static final String PREFIX = Changes.SYNC_PREFIX + "hashes.";
  private static final String PARTITIONS = PREFIX + "partitions";
  private static final int ENTRIES = 1;

  /** The recent entries join the base once there is one for every so many of its own. */
  private static final int BASE_PER_RECENT = 8;

  /** A version's files, by partition; none if it has no hashes. */
  static List<HashFiles> of(Manifest version) {
    Map<String, FileRef> extras = new HashMap<>();
    version.extras().forEach(file -> extras.put(file.name(), file));
    Map<String, String> all = version.properties();
    // A merge of release 0.1.0 copies the properties, but gives the files new names.
    if (all.entrySet().stream()
        .filter(one -> one.getKey().startsWith(PREFIX) && !one.getKey().equals(PARTITIONS))
        .anyMatch(one -> !extras.containsKey(one.getValue()))) {
      return List.of();
    }
    return IntStream.range(0, Integer.parseInt(all.getOrDefault(PARTITIONS, "0")))
        .mapToObj(
            at ->
                new HashFiles(
                    extras.get(all.get(key(at, "base"))), extras.get(all.get(key(at, "recent")))))
        .toList();
  }

  /** Makes these a version's files, in place of those that it has. */
  static void record(List<HashFiles> partitions, Manifest.Builder next) {
    of(next.build()).forEach(old -> old.files().forEach(next::removeExtra));
    SyncState.remove(PREFIX, next);
    next.property(PARTITIONS, Integer.toString(partitions.size()));
    for (int at = 0; at < partitions.size(); at++) {
      HashFiles files = partitions.get(at);
      files.files().forEach(next::addExtra);
      next.property(key(at, "base"), files.base == null ? null : files.base.name());
      next.property(key(at, "recent"), files.recent == null ? null : files.recent.name());
    }
  }

  private static String key(int partition, String level) {
    return PREFIX + partition + "." + level + Manifest.FILE_SUFFIX;
  }

  private Stream<FileRef> files() {
    return Stream.of(base, recent).filter(Objects::nonNull);
  }

  Entries read(Storage folder, long fingerprint) {
    return new Entries(this, read(folder, base, fingerprint), read(folder, recent, fingerprint));
  }

  private static ByteBuffer read(Storage folder, @Nullable FileRef file, long fingerprint) {
    if (file == null) {
      return ByteBuffer.allocate(0);
    }
    try (FrameReader frame = FrameReader.open(folder, file, FileKind.EXTRA, fingerprint, ENTRIES)) {
      ByteSource in = frame.source(ENTRIES);
      in.check(in.remaining() % RowHashes.BYTES == 0, "its last entry is cut");
      return ByteBuffer.wrap(in.getBytes(in.remaining())).order(ByteOrder.LITTLE_ENDIAN);
    }
  }

  /** A partition whose only entries are these, which are in order. */
  static HashFiles write(Storage draft, long fingerprint, List<RowHashes> entries) {
    return new HashFiles(
        file(draft, fingerprint, entries.stream().filter(entry -> !entry.isGone()).toList()), null);
  }

  private static @Nullable FileRef file(Storage draft, long fingerprint, List<RowHashes> entries) {
    if (entries.isEmpty()) {
      return null;
    }
    ByteSink bytes = new ByteSink();
    entries.forEach(entry -> entry.write(bytes));
    try (FrameWriter frame = FrameWriter.create(draft, FileKind.EXTRA, fingerprint)) {
      return frame.section(ENTRIES, bytes.toArray()).finish();
    }
  }

  /** A partition's entries, in memory. */
  static final class Entries {
    private final HashFiles files;
    private final ByteBuffer base;
    private final ByteBuffer recent;

    private Entries(HashFiles files, ByteBuffer base, ByteBuffer recent) {
      this.files = files;
      this.base = base;
      this.recent = recent;
    }

    RowHashes find(long id) {
      RowHashes found = find(recent, id);
      found = found == null ? find(base, id) : found;
      return found == null ? RowHashes.gone(id) : found;
    }

    /** The latest entry of each id, in order. */
    List<RowHashes> all() {
      return overridden(list(base), list(recent));
    }

    /** The partition with some entries changed. They are in order. */
    HashFiles with(List<RowHashes> changes, Storage draft, long fingerprint) {
      if (changes.isEmpty()) {
        return files;
      }
      List<RowHashes> newer = overridden(list(recent), changes);
      return (long) newer.size() * BASE_PER_RECENT < size(base)
          ? new HashFiles(files.base, file(draft, fingerprint, newer))
          : write(draft, fingerprint, overridden(list(base), newer));
    }

    private static int size(ByteBuffer entries) {
      return entries.capacity() / RowHashes.BYTES;
    }

    private static RowHashes get(ByteBuffer entries, int at) {
      return RowHashes.read(entries.position(at * RowHashes.BYTES));
    }

    private static List<RowHashes> list(ByteBuffer entries) {
      return IntStream.range(0, size(entries)).mapToObj(at -> get(entries, at)).toList();
    }

    private static @Nullable RowHashes find(ByteBuffer entries, long id) {
      int low = 0;
      int high = size(entries);
      while (low < high) {
        int middle = (low + high) >>> 1;
        long found = entries.getLong(middle * RowHashes.BYTES);
        if (found == id) {
          return get(entries, middle);
        } else if (found < id) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      return null;
    }

    private static List<RowHashes> overridden(List<RowHashes> older, List<RowHashes> newer) {
      List<RowHashes> merged = new ArrayList<>(older.size() + newer.size());
      int next = 0;
      for (RowHashes entry : newer) {
        for (; next < older.size() && older.get(next).id() <= entry.id(); next++) {
          if (older.get(next).id() < entry.id()) {
            merged.add(older.get(next));
          }
        }
        merged.add(entry);
      }
      merged.addAll(older.subList(next, older.size()));
      return merged;
    }
  }
}
