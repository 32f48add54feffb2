package io.shardwright.format.internal.file;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.internal.file.Frame.Header;
import io.shardwright.format.internal.file.Frame.Section;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * An open framed file. Opening checks the header and the table; a section is checked when it is
 * read whole, and by {@link #verify}. Thread-safe.
 */
public final class FrameReader implements AutoCloseable {
  private final StoredFile file;
  private final Header header;
  private final Section[] sections;
  private final int checksum;
  private final int headerChecksum;

  private FrameReader(StoredFile file, FileKind kind, int knownSections) {
    this.file = file;
    ByteBuffer headerBytes = file.read(0, (int) Math.min(file.length(), Frame.HEADER_BYTES));
    header = Header.read(file, headerBytes);
    headerChecksum = Checksums.of(headerBytes.duplicate().rewind());
    if (header.kind() != kind.code) {
      throw corrupt("this is not a " + kind.role() + " file");
    }
    long trailerStart = file.length() - Frame.TRAILER_BYTES;
    ByteSource trailer = new ByteSource(location(), file.read(trailerStart, Frame.TRAILER_BYTES));
    int count = trailer.getInt();
    checksum = trailer.getInt();
    trailer.check(trailer.getLong() == Frame.MAGIC, "the file is cut short, or its end is altered");
    trailer.check(count >= 0 && count <= Frame.MAX_SECTIONS, "the section count is impossible");
    long tableStart = trailerStart - (long) count * Frame.ENTRY_BYTES;
    ByteBuffer table = file.read(tableStart, count * Frame.ENTRY_BYTES + Integer.BYTES);
    CRC32C crc = new CRC32C();
    crc.update(headerBytes);
    crc.update(table.duplicate());
    trailer.check((int) crc.getValue() == checksum, "the section table fails its checksum");
    sections = readTable(new ByteSource(location(), table), count, tableStart, knownSections);
  }

  /**
   * Takes over an open file, and closes it on failure.
   *
   * @param knownSections the caller understands section types 1 to this
   */
  public static FrameReader open(StoredFile file, FileKind kind, int knownSections) {
    try {
      return new FrameReader(file, kind, knownSections);
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
  }

  /** Opens the very file that a manifest pins, made for the model with this fingerprint. */
  public static FrameReader open(
      Storage storage, FileRef ref, FileKind kind, long fingerprint, int knownSections) {
    return open(PinnedFiles.open(storage, ref), ref, kind, fingerprint, knownSections);
  }

  static FrameReader open(
      StoredFile file, FileRef ref, FileKind kind, long fingerprint, int knownSections) {
    FrameReader frame = open(file, kind, knownSections);
    String damage = null;
    if (frame.fingerprint() != fingerprint) {
      damage = "the file belongs to an index with another model";
    } else if (!frame.id().equals(ref.id())
        || frame.checksum != ref.checksum()
        || frame.file.length() != ref.length()) {
      damage = "this is not the file that the manifest names";
    }
    if (damage != null) {
      frame.close();
      throw frame.corrupt(damage);
    }
    return frame;
  }

  private Section[] readTable(ByteSource table, int count, long tableStart, int knownSections) {
    Section[] found = new Section[count];
    long end = Frame.HEADER_BYTES;
    for (int i = 0; i < count; i++) {
      Section section = Section.read(table, Frame.align(end));
      table.check(
          section.type() >= 1
              && section.length() >= 0
              && section.length() <= tableStart - section.offset(),
          "a section lies outside the file");
      for (int earlier = 0; earlier < i; earlier++) {
        table.check(found[earlier].type() != section.type(), "a section appears twice");
      }
      if (section.type() > knownSections && (section.flags() & Frame.REQUIRED) != 0) {
        throw new IndexTooNewException(location(), "section type " + section.type());
      }
      found[i] = section;
      end = section.offset() + section.length();
    }
    table.check(end == tableStart, "the sections do not fill the file");
    return found;
  }

  public UUID id() {
    return header.id();
  }

  public long fingerprint() {
    return header.fingerprint();
  }

  public StoredFile file() {
    return file;
  }

  public String location() {
    return file.location();
  }

  public boolean has(int type) {
    return find(type) != null;
  }

  /** Where a section starts in {@link #file()}: a multiple of 64. */
  public long offset(int type) {
    return require(type).offset();
  }

  public long length(int type) {
    return require(type).length();
  }

  /** A whole section of at most 1 GiB, checked, as a direct buffer: valid while this is open. */
  public ByteBuffer bytes(int type) {
    Section section = require(type);
    ByteBuffer bytes =
        file.read(section.offset(), (int) Math.min(section.length(), Integer.MAX_VALUE));
    checkSum(section, Checksums.of(bytes));
    return bytes;
  }

  /** As {@link #bytes}, for parsing. */
  public ByteSource source(int type) {
    return new ByteSource(location(), bytes(type));
  }

  /** Takes a range of the file with its checksum. The header and the end have section type 0. */
  public interface RangeSink {
    void accept(int section, long offset, long length, int checksum);
  }

  /** Gives the header, each section, and then the table with the trailer. */
  public void forEachRange(RangeSink sink) {
    long tail = Frame.TRAILER_BYTES + (long) sections.length * Frame.ENTRY_BYTES;
    int tailChecksum = Checksums.of(file, file.length() - tail, tail);
    sink.accept(0, 0, Frame.HEADER_BYTES, headerChecksum);
    for (Section section : sections) {
      sink.accept(section.type(), section.offset(), section.length(), section.checksum());
    }
    sink.accept(0, file.length() - tail, tail, tailChecksum);
  }

  /** Checks every byte that opening did not. */
  public void verify() {
    file.expectWholeRead();
    long end = Frame.HEADER_BYTES;
    for (Section section : sections) {
      ByteBuffer padding = file.read(end, (int) (section.offset() - end));
      while (padding.hasRemaining()) {
        if (padding.get() != 0) {
          throw corrupt("the padding before section " + section.type() + " is altered");
        }
      }
      checkSum(section, Checksums.of(file, section.offset(), section.length()));
      end = section.offset() + section.length();
    }
  }

  /** Copies every section, known or not, and tests its checksum on the way. */
  void copyTo(FrameWriter copy) {
    Span chunk = new Span();
    for (Section section : sections) {
      copy.begin(section.type(), (section.flags() & Frame.REQUIRED) != 0);
      for (long done = 0; done < section.length(); done += Checksums.CHUNK_BYTES) {
        int count = (int) Math.min(Checksums.CHUNK_BYTES, section.length() - done);
        copy.write(file.read(section.offset() + done, count, chunk).slice());
      }
      checkSum(section, copy.sectionChecksum());
    }
  }

  public CorruptIndexException corrupt(String damage) {
    return new CorruptIndexException(location(), damage);
  }

  @Override
  public void close() {
    file.close();
  }

  private void checkSum(Section section, int actual) {
    if (actual != section.checksum()) {
      throw corrupt("section " + section.type() + " fails its checksum");
    }
  }

  private Section require(int type) {
    Section section = find(type);
    if (section == null) {
      throw corrupt("section " + type + " is missing");
    }
    return section;
  }

  private @Nullable Section find(int type) {
    for (Section section : sections) {
      if (section.type() == type) {
        return section;
      }
    }
    return null;
  }
}
