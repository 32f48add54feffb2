package io.shardwright.format.internal.manifest;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * The ids of the jobs that have committed. A manifest holds the newest itself, and names a file
 * with the others, which many versions share. Otherwise n commits would write n²/2 ids.
 */
public final class JobIds {
  /** The property that names the file, which is one of the version's extras. */
  public static final String FILE = "job-ids.file";

  /** A stream's job id is its query's id, a slash, this, and the number of the batch. */
  public static final String MICRO_BATCH = "micro-batch-";

  /** So many ids take a few kilobytes. */
  static final int MAX_IN_MANIFEST = 64;

  private static final int IDS_SECTION = 1;

  private JobIds() {}

  /**
   * The latest {@link Manifest#MAX_JOB_IDS} ids, or a few more, with their versions, oldest first.
   */
  public static Map<String, Long> all(Storage folder, Manifest version) {
    Map<String, Long> ids = new LinkedHashMap<>();
    file(version)
        .ifPresent(
            file -> {
              try (FrameReader frame =
                  FrameReader.open(
                      folder, file, FileKind.EXTRA, version.fingerprint(), IDS_SECTION)) {
                ByteSource in = frame.source(IDS_SECTION);
                ids.putAll(read(in));
                in.expectEnd();
              }
            });
    ids.putAll(version.jobIds());
    return ids;
  }

  /** As {@link Manifest#replacement}, with all ids in the manifest: the file is the old model's. */
  public static Manifest.Builder replacement(Storage folder, Manifest version, String operation) {
    return version.replacement(operation).earlierJobs(all(folder, version));
  }

  /** If {@code head} holds many ids, has its successor name a new file with them instead. */
  public static void moveOlderToFile(
      Manifest head, Manifest.Builder next, Storage folder, Supplier<Storage> draft) {
    if (head.jobIds().size() < MAX_IN_MANIFEST) {
      return;
    }
    Map<String, Long> ids = all(folder, head);
    ids.keySet().stream()
        .limit(Math.max(0, ids.size() - Manifest.MAX_JOB_IDS))
        .toList()
        .forEach(ids::remove);
    try (FrameWriter frame = FrameWriter.create(draft.get(), FileKind.EXTRA, head.fingerprint())) {
      FileRef file = frame.section(IDS_SECTION, write(ids, new ByteSink()).toArray()).finish();
      file(head).ifPresent(next::removeExtra);
      next.earlierJobs(Map.of()).addExtra(file).property(FILE, file.name());
    }
  }

  /** Spark replays only a query's last batch, so a stream need not crowd out other jobs' ids. */
  static boolean supersedes(String id, String older) {
    int end = id.indexOf('/' + MICRO_BATCH);
    return end > 0 && id.regionMatches(0, older, 0, end + 1 + MICRO_BATCH.length());
  }

  public static Optional<FileRef> file(Manifest version) {
    String name = version.properties().get(FILE);
    return version.extras().stream().filter(extra -> extra.name().equals(name)).findFirst();
  }

  static ByteSink write(Map<String, Long> ids, ByteSink out) {
    out.putInt(ids.size());
    ids.forEach((id, version) -> out.putString(id).putLong(version));
    return out;
  }

  static Map<String, Long> read(ByteSource in) {
    Map<String, Long> ids = new LinkedHashMap<>();
    for (int left = in.getCount(1); left > 0; left--) {
      ids.put(in.getString(), in.getLong());
    }
    return ids;
  }
}
