package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.file.FileRef;
import java.util.List;
import java.util.Map;

/** An input without a single usable vector. */
public final class NoVectorsException extends BadInputException {
  private static final long serialVersionUID = 1L;

  private final RowCounts counts;

  NoVectorsException(String message, long rowsIn) {
    this(message, new RowCounts(rowsIn, Map.of(), List.of()));
  }

  NoVectorsException(String message, RowCounts counts) {
    super(message);
    this.counts = counts;
  }

  /** Zero for an empty input, which a job that only adds rows may take as nothing to do. */
  public long rowsIn() {
    return counts.rowsIn();
  }

  public RowCounts counts() {
    return counts;
  }

  /** The files that list the rows set aside, if a {@link Scan} got so far as to write them. */
  public List<FileRef> setAsideFiles() {
    return counts.files();
  }
}
