package io.shardwright.jobs.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.IndexFileException;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.storage.Storage;

/** The page that a build stores with its version. Drawing it reads every shard's directory. */
public final class Report {
  private Report() {}

  /** Writes the page of a version that is yet to be committed, and returns the version with it. */
  public static Manifest attach(Storage storage, Manifest next) {
    Figures figures;
    try {
      figures = Figures.read(storage, next);
    } catch (IndexFileException unreadable) {
      new Repository(storage).checkFiles(next); // It explains a missing file better.
      throw unreadable;
    }
    byte[] page = new ReportPage(storage.location(), figures).html().getBytes(UTF_8);
    return next.withExtra(PinnedFiles.write(storage, PinnedFiles.REPORT, page));
  }
}
