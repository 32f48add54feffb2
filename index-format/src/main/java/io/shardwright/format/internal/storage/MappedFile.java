package io.shardwright.format.internal.storage;

import io.shardwright.kernels.internal.FaultGuard;
import io.shardwright.kernels.internal.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A memory-mapped file that holds no file handle. A buffer ends at 2 GiB, so a longer file is
 * mapped in windows that start every 1 GiB and overlap: any range lies whole in one of them.
 */
public final class MappedFile extends StoredFile {
  private final ByteBuffer[] windows;
  private final Mappings mappings;
  private final List<FaultGuard> guards = new ArrayList<>();

  private MappedFile(Path path, long length, ByteBuffer[] windows, Mappings mappings) {
    super(path.toString(), length);
    this.windows = windows;
    this.mappings = mappings;
    for (ByteBuffer window : windows) {
      FaultGuard guard = MappingWatch.guard(location(), window);
      if (guard != null) {
        guards.add(guard);
      }
    }
  }

  public static MappedFile open(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      long length = channel.size();
      long beyondFirst = Math.max(0, length - Integer.MAX_VALUE);
      ByteBuffer[] windows = new ByteBuffer[1 + (int) ((beyondFirst + MAX_RANGE - 1) / MAX_RANGE)];
      Mappings mappings = Mappings.create();
      try {
        for (int i = 0; i < windows.length; i++) {
          long start = (long) i * MAX_RANGE;
          long size = Math.min(length - start, Integer.MAX_VALUE);
          windows[i] = mappings.map(channel, start, size).order(ByteOrder.LITTLE_ENDIAN);
        }
      } catch (IOException | RuntimeException e) {
        mappings.unmapAll();
        throw e;
      }
      return new MappedFile(path, length, windows, mappings);
    }
  }

  @Override
  protected void fetch(long offset, int count, Span span) {
    int window = (int) Math.min(offset / MAX_RANGE, windows.length - 1);
    span.point(windows[window], (int) (offset - (long) window * MAX_RANGE), count);
  }

  /**
   * Without this, Linux reads a cold file into small pages, and searches of it miss the TLB more.
   */
  @Override
  public void expectWholeRead() {
    for (ByteBuffer window : windows) {
      new Region(window).adviseHugePages();
    }
  }

  @Override
  protected void release() {
    for (FaultGuard guard : guards) {
      guard.close();
    }
    mappings.unmapAll();
  }
}
