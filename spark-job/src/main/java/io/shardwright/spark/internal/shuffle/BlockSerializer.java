package io.shardwright.spark.internal.shuffle;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import scala.reflect.ClassTag;

/**
 * The records of a {@link BlockShuffle}: an 8-byte key, a 4-byte length, and the block. A stream
 * has no header and no state, since remote shuffle services such as Celeborn and Uniffle cut
 * streams into records and join those in another order.
 */
final class BlockSerializer extends Serializer implements Serializable {
  private static final long serialVersionUID = 1L;

  @Override
  public boolean supportsRelocationOfSerializedObjects() {
    return true;
  }

  @Override
  public SerializerInstance newInstance() {
    return new SerializerInstance() {
      @Override
      public SerializationStream serializeStream(OutputStream out) {
        return new Output(new DataOutputStream(out));
      }

      @Override
      public DeserializationStream deserializeStream(InputStream in) {
        return new Input(new DataInputStream(new BufferedInputStream(in)));
      }

      @Override
      public <T> ByteBuffer serialize(T value, ClassTag<T> type) {
        throw new UnsupportedOperationException("a shuffle uses only streams");
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassTag<T> type) {
        throw new UnsupportedOperationException("a shuffle uses only streams");
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassLoader loader, ClassTag<T> type) {
        return deserialize(bytes, type);
      }
    };
  }

  @FunctionalInterface
  private interface Io {
    void run() throws IOException;
  }

  /** Spark catches an {@link IOException}, such as a stream's end, that Scala does not declare. */
  @SuppressWarnings("unchecked")
  private static <E extends Exception> RuntimeException undeclared(IOException failure) throws E {
    throw (E) failure;
  }

  private static void run(Io io) {
    try {
      io.run();
    } catch (IOException e) {
      throw undeclared(e);
    }
  }

  private static final class Output extends SerializationStream {
    private final DataOutputStream out;

    Output(DataOutputStream out) {
      this.out = out;
    }

    @Override
    public <T> SerializationStream writeObject(T keyOrBlock, ClassTag<T> type) {
      if (keyOrBlock instanceof byte[] block) {
        run(() -> out.writeInt(block.length));
        run(() -> out.write(block));
      } else {
        run(() -> out.writeLong((Long) keyOrBlock));
      }
      return this;
    }

    @Override
    public void flush() {
      run(out::flush);
    }

    @Override
    public void close() {
      run(out::close);
    }
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static final class Input extends DeserializationStream {
    private final DataInputStream in;
    private boolean isAtKey = true;

    Input(DataInputStream in) {
      this.in = in;
    }

    /** Keys and blocks alternate. */
    @Override
    public <T> T readObject(ClassTag<T> type) {
      try {
        isAtKey = !isAtKey;
        if (!isAtKey) {
          return (T) Long.valueOf(in.readLong());
        }
        byte[] block = new byte[in.readInt()];
        in.readFully(block);
        return (T) block;
      } catch (IOException e) {
        throw undeclared(e);
      }
    }

    @Override
    public void close() {
      run(in::close);
    }
  }
}
