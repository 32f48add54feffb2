package io.shardwright.format.update;

import java.util.List;

/** How an update ended. Immutable. */
public interface UpdateResult {
  /** {@return the version that the update committed, or the latest if there was nothing to do} */
  long version();

  /** {@return the rows that a search of that version can return} */
  long rows();

  /** {@return the rows that were written, whether their ids are new or not} */
  long rowsAdded();

  /** {@return the old rows whose id an added row has} */
  long rowsReplaced();

  /** {@return the other old rows that are gone} */
  long rowsDeleted();

  /**
   * {@return the input's rows that could not be indexed; a Parquet file in the index lists them}
   */
  long rowsSetAside();

  /** {@return the distinct ids to delete that the index did not have} */
  default long idsNotFound() {
    return 0;
  }

  /** {@return the old rows that stay as they were, because their new versions were set aside} */
  default long rowsStale() {
    return 0;
  }

  /** {@return whether this call made a new version} */
  boolean committed();

  /** {@return whether a run with the same job id had committed, so this one did nothing} */
  boolean wasAlreadyCommitted();

  /** {@return sentences that say why the index should be built anew; none while its model fits} */
  List<String> reasonsToRetrain();
}
