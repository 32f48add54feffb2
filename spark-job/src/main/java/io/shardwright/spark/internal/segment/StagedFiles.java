package io.shardwright.spark.internal.segment;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.settings.SizeLimit;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.HashSet;
import java.util.Set;
import org.apache.spark.util.CollectionAccumulator;
import org.slf4j.LoggerFactory;

/**
 * An index folder that notes the files that a job creates in it, on the driver or in tasks. Closing
 * it removes those that no committed version names. A killed task's file goes unnoted, and is left
 * to vacuum.
 */
public final class StagedFiles extends ForwardingStorage implements Serializable, AutoCloseable {
  private static final long serialVersionUID = 1L;

  private final HadoopStorage folder;
  private final Settings settings;
  private final CollectionAccumulator<String> created;
  private final HashSet<String> kept = new HashSet<>();

  public StagedFiles(JobContext job, HadoopStorage folder) {
    this.folder = folder;
    this.settings = job.settings();
    this.created = job.session().sparkContext().collectionAccumulator();
  }

  /**
   * Commits a version, as {@link Repository#commit(Manifest, long)} does. After a {@link
   * CommitConflictException}, the caller may try again with the same files.
   */
  public Manifest commit(Manifest next, long expectedLiveRows) {
    SizeLimit.check(settings, next.bytes());
    return new Repository(folder).commit(next, expectedLiveRows, this::keep);
  }

  /** Spares the files of a version that was, or may have been, committed. */
  public void keep(Manifest version) {
    version.files().stream().map(FileRef::name).forEach(kept::add);
  }

  @Override
  public void close() {
    Set<String> unused = new HashSet<>(created.value());
    unused.removeAll(kept);
    try {
      for (String name : unused) {
        folder.delete(name);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(StagedFiles.class)
          .warn("Unused files remain in {}; vacuum removes them. {}", location(), e.toString());
    }
  }

  @Override
  public OutputStream create(String name) throws IOException {
    created.add(name);
    return folder.create(name);
  }

  @Override
  protected Storage folder() {
    return folder;
  }
}
