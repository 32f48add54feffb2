package io.shardwright.gpu.internal.driver;

import static io.shardwright.gpu.internal.driver.Cuda.check;
import static jcuda.driver.CUevent_flags.CU_EVENT_BLOCKING_SYNC;
import static jcuda.driver.CUevent_flags.CU_EVENT_DISABLE_TIMING;
import static jcuda.driver.CUstream_flags.CU_STREAM_NON_BLOCKING;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import jcuda.Pointer;
import jcuda.driver.CUevent;
import jcuda.driver.CUfunction;
import jcuda.driver.CUstream;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;

/**
 * What one task needs to use a GPU: a copy stream, a compute stream, pinned staging memory and a
 * temporary stack. While one batch is computed, the next is staged and copied.
 */
public final class Lane {
  static final int MAX_BATCH_ROWS = 16_384;

  /** Fewer rows leave most of a GPU idle, so they are not split for the overlap's sake. */
  private static final int MIN_OVERLAP_ROWS = 256;

  private static final int MAX_BATCH_BYTES = 16 << 20;
  private static final int TRANSFER_BYTES = 1 << 20;

  private final Map<Kernel, CUfunction> functions;
  private final Memory memory;
  private final ResidentArrays residents;
  private final Deque<Runnable> disposals = new ArrayDeque<>();
  private final List<ResidentArrays.Entry> leases = new ArrayList<>();
  private final CUstream copy;
  private final CUstream compute;
  private final CUevent uploaded;
  private final CUevent[] downloaded;
  private final TemporaryStack stack;
  private Memory.@Nullable Block staging;
  private int mostRows = MAX_BATCH_ROWS;
  private int batchRows = MAX_BATCH_ROWS;

  Lane(Map<Kernel, CUfunction> functions, Memory memory, ResidentArrays residents, int mostRows) {
    this.functions = functions;
    this.memory = memory;
    this.residents = residents;
    try {
      copy = newStream(disposals);
      compute = newStream(disposals);
      uploaded = newEvent(disposals);
      downloaded = new CUevent[] {newEvent(disposals), newEvent(disposals)};
      stack = new TemporaryStack(memory, Memory.free() / 16 * mostRows / MAX_BATCH_ROWS);
      disposals.push(stack::close);
    } catch (RuntimeException e) {
      disposals.forEach(Runnable::run);
      throw e;
    }
  }

  /**
   * The addresses of arrays that stay on the GPU under a key. They are uploaded if they are not.
   */
  public List<Address> resident(Object key, Supplier<List<ByteBuffer>> arrays) {
    ResidentArrays.Entry entry = residents.lease(key, arrays, this::upload);
    leases.add(entry);
    return entry.arrays;
  }

  /** Memory that lasts until the lane is handed back. */
  public Address temporary(long bytes) {
    return stack.push(bytes);
  }

  /** A copy of some bytes, which lasts until the lane is handed back. */
  public Address temporary(ByteBuffer bytes) {
    Address copied = stack.push(bytes.limit());
    upload(bytes, copied);
    return copied;
  }

  /** Queues a kernel for rows of a width. Arguments are addresses, ints and doubles. */
  public void launch(Kernel kernel, int blocks, int width, Object... arguments) {
    Pointer list = Pointer.to(Stream.of(arguments).map(Lane::pointerTo).toArray(Pointer[]::new));
    int shared = kernel.sharedBytes(width);
    check(
        JCudaDriver.cuLaunchKernel(
            functions.get(kernel), blocks, 1, 1, Kernel.THREADS, 1, 1, shared, compute, list, null),
        "launching " + kernel.entry());
  }

  /** Does the work for all rows, and returns when it is done. */
  public void run(int count, Work work) {
    if (count == 0) {
      return;
    }
    int rows = rowsInBatch(count, work);
    batchRows = rows;
    int inBytes = (int) Memory.aligned((long) rows * work.inputBytes());
    int outBytes = (int) Memory.aligned((long) rows * work.outputBytes());
    int slotBytes = inBytes + outBytes;
    Memory.Block host = staging(2L * slotBytes);
    Address inputs = stack.push(2L * inBytes);
    Address scratch = stack.push(rows * work.scratchBytes());
    Address output = stack.push(outBytes);
    int batches = (count - 1) / rows + 1;
    // Batch n is queued before n − 1 is awaited, and takes the slot that n − 2 has left.
    for (int batch = 0; batch <= batches; batch++) {
      Gpu.stopIfInterrupted();
      if (batch < batches) {
        int size = Math.min(rows, count - batch * rows);
        long slot = (long) (batch % 2) * slotBytes;
        Address input = inputs.plus((long) (batch % 2) * inBytes);
        work.stage(batch * rows, size, host.view(slot, inBytes));
        queueUpload(host.host(slot), input, (long) size * work.inputBytes());
        check(JCudaDriver.cuEventRecord(uploaded, copy), "recording an event");
        check(JCudaDriver.cuStreamWaitEvent(compute, uploaded, 0), "waiting for a copy");
        work.launch(size, input, scratch, output);
        if (outBytes > 0) {
          queueDownload(output, host.host(slot + inBytes), (long) size * work.outputBytes());
        }
        check(JCudaDriver.cuEventRecord(downloaded[batch % 2], compute), "recording an event");
      }
      if (batch > 0) {
        int last = batch - 1;
        check(JCudaDriver.cuEventSynchronize(downloaded[last % 2]), "a kernel");
        ByteBuffer result = host.view((long) (last % 2) * slotBytes + inBytes, outBytes);
        work.collect(last * rows, Math.min(rows, count - last * rows), result);
      }
    }
  }

  /** Waits for the queued kernels, and fills an array from the GPU's memory. */
  public void download(Address from, float[] to, int count) {
    for (int done = 0, size; done < count; done += size) {
      size = Math.min(TRANSFER_BYTES / Float.BYTES, count - done);
      int bytes = size * Float.BYTES;
      Memory.Block host = staging(bytes);
      queueDownload(from.plus((long) done * Float.BYTES), host.host(0), bytes);
      check(JCudaDriver.cuStreamSynchronize(compute), "a kernel");
      host.view(0, bytes).asFloatBuffer().get(to, done, size);
    }
  }

  void limitBatches(int rows) {
    mostRows = batchRows = rows;
  }

  /** The size of the last batch that was tried. */
  int batchRows() {
    return batchRows;
  }

  /** Gives back all that the last task took. After a failure, its work may still be in flight. */
  void reset() {
    JCudaDriver.cuStreamSynchronize(copy);
    JCudaDriver.cuStreamSynchronize(compute);
    stack.unwind();
    leases.forEach(residents::release);
    leases.clear();
  }

  void dispose() {
    dropStaging();
    disposals.forEach(Runnable::run);
  }

  private int rowsInBatch(int count, Work work) {
    int rows = Math.min(count, Math.max(MIN_OVERLAP_ROWS, (count + 1) / 2));
    rows = Math.min(rows, MAX_BATCH_BYTES / (work.inputBytes() + work.outputBytes()));
    rows = Math.min(rows, mostRows);
    long rowBytes = 2L * work.inputBytes() + work.scratchBytes() + work.outputBytes();
    // Other lanes, and other users of the GPU, need most of what is free.
    return rows * rowBytes <= stack.room()
        ? rows
        : (int) Math.max(1, Math.min(rows, Math.max(stack.room(), Memory.free() / 8) / rowBytes));
  }

  private void upload(ByteBuffer array, Address to) {
    for (int done = 0, size; done < array.limit(); done += size) {
      size = Math.min(TRANSFER_BYTES, array.limit() - done);
      Memory.Block host = staging(size);
      host.view(0, size).put(0, array, done, size);
      queueUpload(host.host(0), to.plus(done), size);
      check(JCudaDriver.cuStreamSynchronize(copy), "uploading the model");
    }
  }

  private void queueUpload(Pointer from, Address to, long bytes) {
    check(JCudaDriver.cuMemcpyHtoDAsync(to.pointer, from, bytes, copy), "a copy to the GPU");
  }

  private void queueDownload(Address from, Pointer to, long bytes) {
    check(JCudaDriver.cuMemcpyDtoHAsync(to, from.pointer, bytes, compute), "a copy from the GPU");
  }

  /** No copy may be in flight. */
  private Memory.Block staging(long bytes) {
    if (staging == null || staging.bytes < bytes) {
      dropStaging();
      staging = memory.allocate(Memory.Kind.STAGING, bytes);
    }
    return staging;
  }

  private void dropStaging() {
    if (staging != null) {
      staging.close();
      staging = null;
    }
  }

  private static CUstream newStream(Deque<Runnable> disposals) {
    CUstream stream = new CUstream();
    check(JCudaDriver.cuStreamCreate(stream, CU_STREAM_NON_BLOCKING), "creating a stream");
    disposals.push(() -> JCudaDriver.cuStreamDestroy(stream));
    return stream;
  }

  /** A thread that waits for it sleeps, as the executor's other tasks need the cores. */
  private static CUevent newEvent(Deque<Runnable> disposals) {
    CUevent event = new CUevent();
    int flags = CU_EVENT_BLOCKING_SYNC | CU_EVENT_DISABLE_TIMING;
    check(JCudaDriver.cuEventCreate(event, flags), "creating an event");
    disposals.push(() -> JCudaDriver.cuEventDestroy(event));
    return event;
  }

  private static Pointer pointerTo(Object argument) {
    if (argument instanceof Address address) {
      return Pointer.to(address.pointer);
    }
    return argument instanceof Double number
        ? Pointer.to(new double[] {number})
        : Pointer.to(new int[] {(Integer) argument});
  }
}
