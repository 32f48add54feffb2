package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import java.io.IOException;
import org.apache.parquet.format.RowGroup;

/** Reads one leaf column row by row, handing on each unbroken stretch of values in one call. */
final class LeafReader {
  /** Takes the content of a row. */
  interface Sink {
    void values(byte[] bytes, int offset, int length, int count);

    /** A list holds this many nulls here. */
    default void nulls(int count) {}

    /** The row is nested lists, with more than one axis longer than 1. */
    default void matrix() {}
  }

  private static final Sink DISCARD = (bytes, offset, length, count) -> {};

  private final Leaf leaf;
  private final Pages pages;
  private int leftInPage;

  LeafReader(Leaf leaf, SeekableSource file) {
    this.leaf = leaf;
    this.pages = new Pages(leaf, file);
  }

  Leaf leaf() {
    return leaf;
  }

  /** Goes to a row of a row group. Pages before it are not decoded. */
  void moveTo(RowGroup group, long row) throws IOException {
    pages.moveTo(group.getColumns().get(leaf.index()).getMeta_data());
    leftInPage = 0;
    if (row == 0) {
      return;
    }
    long toSkip = row;
    while (true) {
      requireRows(pages.advance());
      int rows = pages.countRows();
      if (rows > toSkip) {
        break;
      }
      toSkip -= rows;
    }
    openPage();
    if (leaf.isList()) {
      finishRow(0, DISCARD);
    }
    for (; toSkip > 0; toSkip--) {
      read(DISCARD);
    }
  }

  /** Reads a row; false if it is null. */
  boolean read(Sink sink) throws IOException {
    requireRows(hasLevels());
    int definition = pages.definitions.peek();
    if (!leaf.isList()) {
      consume(1, sink);
      return definition == leaf.present();
    }
    if (pages.repetitions.next() != 0) {
      throw new IOException("a list starts in the middle");
    }
    int more = pages.repetitions.takeWhile(leaf.depth(), leftInPage - 1);
    consume(1 + more, sink);
    finishRow(more > 0 ? leaf.depth() : 0, sink);
    return definition >= leaf.inList() - 1;
  }

  /**
   * Reads on to the start of the next row, which may be in a later page.
   *
   * @param axis the repetition level of the row's values so far, or 0 if it has only one
   */
  private void finishRow(int axis, Sink sink) throws IOException {
    for (int known = axis; hasLevels() && pages.repetitions.peek() != 0; ) {
      int level = pages.repetitions.peek();
      if (known != 0 && level != known) {
        sink.matrix();
      }
      known = level;
      int same = pages.repetitions.takeWhile(level, leftInPage);
      if (level > leaf.depth()) {
        throw new IOException("a level is out of range");
      }
      consume(same, sink);
    }
  }

  /** Checks that the row group's last row was this column's last too. */
  void expectEnd() throws IOException {
    if (hasLevels()) {
      throw new IOException("a column has more rows than its row group");
    }
  }

  private void consume(int levels, Sink sink) throws IOException {
    leftInPage -= levels;
    for (int left = levels; left > 0; ) {
      int definition = pages.definitions.peek();
      int same = pages.definitions.takeWhile(definition, left);
      left -= same;
      if (definition == leaf.present()) {
        passValues(same, sink);
      } else if (definition > leaf.present()) {
        throw new IOException("a level is out of range");
      } else if (leaf.isList() && definition >= leaf.inList()) {
        sink.nulls(same);
      }
    }
  }

  private void passValues(int count, Sink sink) throws IOException {
    PageValues values = pages.values;
    for (int left = count; left > 0; ) {
      int decoded = values.next(left);
      sink.values(values.bytes(), values.offset(), values.length(), decoded);
      left -= decoded;
    }
  }

  private boolean hasLevels() throws IOException {
    if (leftInPage == 0 && pages.advance()) {
      openPage();
    }
    return leftInPage > 0;
  }

  private void openPage() throws IOException {
    pages.open();
    leftInPage = pages.levels();
  }

  private static void requireRows(boolean found) throws IOException {
    if (!found) {
      throw new IOException("a column has fewer rows than its row group");
    }
  }
}
