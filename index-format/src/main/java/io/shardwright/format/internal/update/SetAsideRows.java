package io.shardwright.format.internal.update;

import io.shardwright.format.internal.file.FileRef;
import java.util.Optional;

/**
 * The rows of an extend's input that could not be indexed.
 *
 * @param file lists them
 * @param ids those of their ids that an older row of the index may have
 * @param deletesStaleRows whether such an older row is deleted, or goes on being served
 */
public record SetAsideRows(
    long count, Optional<FileRef> file, IdSource ids, boolean deletesStaleRows) {
  public static final SetAsideRows NONE =
      new SetAsideRows(0, Optional.empty(), IdSource.EMPTY, false);
}
