package io.shardwright.loader.internal.store;

/** Some of the chunks of a {@link ChunkTable}. */
public interface ChunkSet {
  // Not a lambda: linking the first would slow a new JVM's first query.
  ChunkSet ALL =
      new ChunkSet() {
        @Override
        public boolean holds(int chunk) {
          return true;
        }
      };

  boolean holds(int chunk);

  /** A set holds all the chunks of segments without links, or none of them. */
  default boolean holdsAllUnlinked() {
    return true;
  }
}
