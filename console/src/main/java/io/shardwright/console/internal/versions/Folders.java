package io.shardwright.console.internal.versions;

import io.shardwright.format.internal.storage.Storage;
import java.util.function.Consumer;

/** A launcher's way from a path or URI to an index folder. */
public interface Folders {
  Storage open(String location, boolean singleWriter);

  /** Lends an index to a command that only reads it. A launcher may take a packed file here. */
  default void read(String location, Consumer<Storage> reader) {
    reader.accept(open(location, false));
  }
}
