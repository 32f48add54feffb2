package io.shardwright.format;

import java.io.IOException;

/** A file of the open version is no longer on the object store, as after a vacuum. */
public final class VersionRemovedException extends StoreException {
  private static final long serialVersionUID = 1L;

  /** Reports that the file with this URI is gone. */
  public VersionRemovedException(String file, IOException cause) {
    super(
        file
            + ": the file was removed while its version was open.\nReload the index, and give"
            + " vacuum a --grace that is longer than readers take to reload.",
        cause);
  }
}
