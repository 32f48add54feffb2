package io.shardwright.format.internal.storage;

import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileChannel.MapMode;
import java.util.ArrayList;
import java.util.List;

/**
 * Read-only mappings that end on request, not when the garbage collector gets to them. Both ways of
 * doing that go through reflection, because this code is compiled for Java 17.
 */
abstract class Mappings {
  private static final int FIRST_JAVA_WITH_ARENAS = 22;

  static Mappings create() {
    return Runtime.version().feature() >= FIRST_JAVA_WITH_ARENAS ? new InArena() : new Cleaned();
  }

  abstract ByteBuffer map(FileChannel channel, long start, long size) throws IOException;

  /** Memory of no file, which ends with the mappings. */
  abstract ByteBuffer allocate(int bytes);

  abstract void unmapAll();

  /** Uses {@code Unsafe.invokeCleaner}, which needs no JVM flag but warns from Java 24 on. */
  private static final class Cleaned extends Mappings {
    private final List<ByteBuffer> buffers = new ArrayList<>();

    @Override
    ByteBuffer map(FileChannel channel, long start, long size) throws IOException {
      ByteBuffer buffer = channel.map(MapMode.READ_ONLY, start, size);
      buffers.add(buffer);
      return buffer;
    }

    @Override
    ByteBuffer allocate(int bytes) {
      ByteBuffer buffer = ByteBuffer.allocateDirect(bytes);
      buffers.add(buffer);
      return buffer;
    }

    @Override
    void unmapAll() {
      try {
        Class<?> unsafe = Class.forName("sun.misc.Unsafe");
        Field instance = unsafe.getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        Method invokeCleaner = unsafe.getMethod("invokeCleaner", ByteBuffer.class);
        for (ByteBuffer buffer : buffers) {
          invokeCleaner.invoke(instance.get(null), buffer);
        }
      } catch (ReflectiveOperationException | SecurityException unavailable) {
        // A runtime without the jdk.unsupported module leaves unmapping to the garbage collector.
      }
      buffers.clear();
    }
  }

  /** Uses a shared {@code java.lang.foreign.Arena}. */
  private static final class InArena extends Mappings {
    private final Object arena;
    private final Method map;
    private final Method asByteBuffer;
    private final Method close;

    InArena() {
      try {
        Class<?> type = Class.forName("java.lang.foreign.Arena");
        arena = type.getMethod("ofShared").invoke(null);
        map = FileChannel.class.getMethod("map", MapMode.class, long.class, long.class, type);
        asByteBuffer = map.getReturnType().getMethod("asByteBuffer");
        close = type.getMethod("close");
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("this JDK lacks java.lang.foreign", e);
      }
    }

    @Override
    ByteBuffer map(FileChannel channel, long start, long size) throws IOException {
      try {
        Object segment = map.invoke(channel, MapMode.READ_ONLY, start, size, arena);
        return (ByteBuffer) asByteBuffer.invoke(segment);
      } catch (InvocationTargetException e) {
        throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getCause());
      } catch (IllegalAccessException e) {
        throw new LinkageError("this JDK hides java.lang.foreign", e);
      }
    }

    @Override
    ByteBuffer allocate(int bytes) {
      try {
        Method allocate = close.getDeclaringClass().getMethod("allocate", long.class, long.class);
        return (ByteBuffer) asByteBuffer.invoke(allocate.invoke(arena, (long) bytes, 1L));
      } catch (InvocationTargetException e) {
        if (e.getCause() instanceof OutOfMemoryError full) {
          throw full;
        }
        throw new IllegalStateException(e.getCause());
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("this JDK hides java.lang.foreign", e);
      }
    }

    @Override
    void unmapAll() {
      try {
        close.invoke(arena);
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("a file was closed while it was being read", e);
      }
    }
  }
}
