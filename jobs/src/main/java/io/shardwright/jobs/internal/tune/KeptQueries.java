package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Storage;
import java.util.Optional;

/**
 * The queries of {@code --tune-queries}, kept with the index so that later tunings use them too.
 * They are the only section of an extra file: two 32-bit integers, the dimension and the count, and
 * then the queries as 32-bit floats.
 */
public final class KeptQueries {
  private static final int QUERIES = 1;

  private KeptQueries() {}

  /** Writes the file of at least two queries, for the model with this fingerprint. */
  public static FileRef write(Storage storage, long fingerprint, float[][] queries) {
    ByteSink bytes = new ByteSink().putInt(queries[0].length).putInt(queries.length);
    for (float[] query : queries) {
      bytes.putFloats(query);
    }
    try (FrameWriter frame = FrameWriter.create(storage, FileKind.EXTRA, fingerprint)) {
      return frame.section(QUERIES, bytes.toArray()).finish();
    }
  }

  /** Makes a file from {@link #write} a version's queries, in place of any others. */
  public static void keep(FileRef file, Manifest.Builder version) {
    version.removeExtras(FileKind.EXTRA.role()).addExtra(file);
  }

  /** The queries that a version keeps, if any. */
  public static Optional<float[][]> read(Storage storage, Manifest version, int dim) {
    return version
        .lastExtra(FileKind.EXTRA.role())
        .map(file -> read(storage, file, version.fingerprint(), dim));
  }

  private static float[][] read(Storage storage, FileRef file, long fingerprint, int dim) {
    try (FrameReader frame =
        FrameReader.open(storage, file, FileKind.EXTRA, fingerprint, QUERIES)) {
      ByteSource in = frame.source(QUERIES);
      in.getInt("the queries' dimension", dim, dim);
      float[][] queries = new float[in.getCount(dim * Float.BYTES)][];
      in.check(queries.length >= 2, "it has too few queries");
      for (int query = 0; query < queries.length; query++) {
        queries[query] = in.getFiniteFloats(dim);
      }
      in.expectEnd();
      return queries;
    }
  }
}
