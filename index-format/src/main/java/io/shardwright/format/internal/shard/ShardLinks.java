package io.shardwright.format.internal.shard;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.util.Objects;

/**
 * The open links of one shard. Opening checks the layout and the length, but no link: whoever
 * follows one must test that its chunk and its row exist. Thread-safe.
 *
 * <pre>
 * section 1   link:linkBytes × degree × rows | zero:64
 * section 2   degree:4 linkBytes:4 rowBits:4 chunks:4 firstChunk:4
 * </pre>
 */
public final class ShardLinks implements AutoCloseable {
  /** The zeros after the last row, so that a load of 64 bytes at any link stays in the section. */
  public static final int PADDING = 64;

  private static final int LINKS = 1;
  private static final int LAYOUT = 2;

  private final FrameReader frame;
  private final LinkLayout layout;
  private final int firstChunk;
  private final int rows;
  private final long start;

  private ShardLinks(FrameReader frame, int rows) {
    this.frame = frame;
    this.rows = rows;
    ByteSource in = frame.source(LAYOUT);
    try {
      layout = new LinkLayout(in.getInt(), in.getInt(), in.getInt(), in.getInt());
    } catch (IllegalArgumentException impossible) {
      throw corrupt(String.valueOf(impossible.getMessage()));
    }
    firstChunk = in.getInt("the first chunk", 0, layout.chunks() - 1);
    in.expectEnd();
    start = frame.offset(LINKS);
    if (frame.length(LINKS) != (long) rows * layout.rowBytes() + PADDING) {
      throw corrupt("the links are not those of " + rows + " rows");
    }
  }

  /** Opens the links of a shard of so many rows. */
  public static ShardLinks open(Storage storage, FileRef file, long fingerprint, int rows) {
    FrameReader frame = FrameReader.open(storage, file, FileKind.LINKS, fingerprint, LAYOUT);
    try {
      return new ShardLinks(frame, rows);
    } catch (RuntimeException e) {
      frame.close();
      throw e;
    }
  }

  /** The same for every shard of a segment. */
  public LinkLayout layout() {
    return layout;
  }

  /** The number in the segment of the shard's first chunk. */
  public int firstChunk() {
    return firstChunk;
  }

  /**
   * Sets {@code span} to the links of some rows of the shard and the {@link #PADDING} bytes after
   * them, unchecked and without allocating; and returns it.
   */
  public Span read(int firstRow, int count, Span span) {
    return file().read(offset(firstRow), length(firstRow, count), span);
  }

  /** The same, as {@link StoredFile#locate} does it. */
  public Span locate(int firstRow, int count, Span span) {
    return file().locate(offset(firstRow), length(firstRow, count), span);
  }

  /** Where a row's links start in {@link #file}. */
  public long offset(int row) {
    return start + (long) row * layout.rowBytes();
  }

  public StoredFile file() {
    return frame.file();
  }

  private int length(int firstRow, int count) {
    Objects.checkFromIndexSize(firstRow, count, rows);
    return Math.toIntExact((long) count * layout.rowBytes() + PADDING);
  }

  /** A link of a row, which is counted from the first that was {@link #read} into the span. */
  public int link(Span span, int row, int place) {
    int word =
        span.buffer().getInt(span.offset() + row * layout.rowBytes() + place * layout.linkBytes());
    return layout.linkBytes() == Integer.BYTES ? word : word & 0xff_ffff;
  }

  /** Checks every byte of the file against its sections' checksums. */
  public void verifyChecksums() {
    frame.verify();
  }

  public CorruptIndexException corrupt(String damage) {
    return frame.corrupt(damage);
  }

  /** Adds an owner, who must close this once. */
  public ShardLinks retain() {
    frame.file().retain();
    return this;
  }

  @Override
  public void close() {
    frame.close();
  }

  /** Streams a shard's links in the order of its rows. Closing it unfinished removes the file. */
  public static final class Writer implements AutoCloseable {
    private final FrameWriter frame;
    private final LinkLayout layout;
    private final int firstChunk;

    public Writer(Storage storage, long fingerprint, LinkLayout layout, int firstChunk) {
      this.layout = layout;
      this.firstChunk = firstChunk;
      frame = FrameWriter.create(storage, FileKind.LINKS, fingerprint).begin(LINKS, true);
    }

    /** Adds whole rows of addresses. */
    public void add(int[] links) {
      int width = layout.linkBytes();
      byte[] bytes = new byte[links.length * width];
      for (int i = 0; i < links.length; i++) {
        for (int place = 0; place < width; place++) {
          bytes[i * width + place] = (byte) (links[i] >>> (place * Byte.SIZE));
        }
      }
      frame.write(bytes, 0, bytes.length);
    }

    public FileRef finish() {
      frame.write(new byte[PADDING], 0, PADDING);
      ByteSink out = new ByteSink().putInt(layout.degree()).putInt(layout.linkBytes());
      out.putInt(layout.rowBits()).putInt(layout.chunks()).putInt(firstChunk);
      return frame.section(LAYOUT, out.toArray()).finish();
    }

    @Override
    public void close() {
      frame.close();
    }
  }
}
