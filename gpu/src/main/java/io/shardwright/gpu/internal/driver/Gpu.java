package io.shardwright.gpu.internal.driver;

import static io.shardwright.gpu.internal.driver.Cuda.check;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
import static jcuda.driver.CUdevice_attribute.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import jcuda.driver.CUcontext;
import jcuda.driver.CUdevice;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;

/**
 * One GPU, which any number of threads may share. A thread holds resources only within {@link
 * #use}, so however its task ends, it leaves nothing behind. What the threads share is freed when
 * the GPU has been idle for a while.
 */
public final class Gpu implements AutoCloseable {
  private static final int OLDEST_MAJOR = 7;
  private static final int LANES = 4;
  private static final long IDLE_SECONDS = 10;

  private final CUdevice device = new CUdevice();
  private final CUcontext context = new CUcontext();
  private final CUmodule module = new CUmodule();
  private final Map<Kernel, CUfunction> functions = new EnumMap<>(Kernel.class);
  private final Memory memory = new Memory();
  private final ResidentArrays residents = new ResidentArrays(memory);
  private final Semaphore vacancies = new Semaphore(LANES, true);
  private final Deque<Lane> idleLanes = new ArrayDeque<>();
  private final String name;
  private final String capability;
  private final long[] totalBytes = {0};

  private volatile int mostRows = Lane.MAX_BATCH_ROWS;
  private volatile @Nullable GpuException retirement;
  private long uses;
  private boolean isWatched;
  private boolean isClosed;

  /** Opens the device with this CUDA ordinal in its primary context, which RAPIDS also uses. */
  public Gpu(int ordinal) {
    int count = Cuda.deviceCount();
    if (ordinal < 0 || ordinal >= count) {
      throw new GpuException("there is no GPU " + ordinal + "; this process sees " + count);
    }
    check(JCudaDriver.cuDeviceGet(device, ordinal), "finding GPU " + ordinal);
    byte[] text = new byte[256];
    check(JCudaDriver.cuDeviceGetName(text, text.length, device), "naming GPU " + ordinal);
    name = new String(text, US_ASCII).replaceAll("(?s)\0.*", "");
    int major = attribute(device, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR);
    capability = major + "." + attribute(device, CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR);
    if (major < OLDEST_MAJOR) {
      throw new GpuException(
          name + " has compute capability " + capability + ", and the kernels need 7.0");
    }
    check(JCudaDriver.cuDevicePrimaryCtxRetain(context, device), "opening " + name);
    try {
      inContext(this::loadKernels);
    } catch (RuntimeException e) {
      JCudaDriver.cuDevicePrimaryCtxRelease(device);
      throw e;
    }
  }

  public String name() {
    return name;
  }

  /** The compute capability, such as "8.6". */
  public String capability() {
    return capability;
  }

  public long totalBytes() {
    return totalBytes[0];
  }

  public Memory memory() {
    return memory;
  }

  /**
   * Lends a lane to an operation. If memory runs out, the operation starts again with batches of
   * half the size. Any other failure of the GPU retires it.
   */
  public void use(Consumer<Lane> operation) {
    try {
      vacancies.acquire();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw interruption();
    }
    try {
      requireWorking();
      inContext(() -> runWithHalving(operation));
    } catch (GpuException e) {
      throw e.isOutOfMemory() ? e : retire(e);
    } finally {
      vacancies.release();
      watchForIdleness();
    }
  }

  /** Refuses all further work for this reason, which it returns. */
  public GpuException retire(GpuException reason) {
    if (retirement == null) {
      retirement = reason;
    }
    return reason;
  }

  /** Throws if the GPU is retired. */
  public void requireWorking() {
    GpuException reason = retirement;
    if (reason != null) {
      throw reason.again();
    }
  }

  /** Frees all memory that no operation is using now. */
  public synchronized void trim() {
    if (!isClosed) {
      inContext(this::freeIdle);
    }
  }

  /** Waits for the running operations, and frees everything. */
  @Override
  public void close() {
    retire(new GpuException(name + " is closed"));
    vacancies.acquireUninterruptibly(LANES);
    try {
      closeIdle();
    } finally {
      vacancies.release(LANES);
    }
  }

  static void stopIfInterrupted() {
    if (Thread.currentThread().isInterrupted()) {
      throw interruption();
    }
  }

  private static CancellationException interruption() {
    return new CancellationException("The task was interrupted.");
  }

  private void runWithHalving(Consumer<Lane> operation) {
    for (int rows = mostRows, lastChances = 1; ; ) {
      Lane lane = null;
      try {
        lane = takeLane(rows);
        lane.limitBatches(rows);
        operation.accept(lane);
        mostRows = Math.min(mostRows, rows);
        return;
      } catch (GpuException e) {
        int tried = lane == null ? rows : lane.batchRows();
        if (!e.isOutOfMemory() || (tried == 1 && lastChances-- == 0)) {
          throw e;
        }
        rows = Math.max(1, tried / 2);
      } finally {
        if (lane != null) {
          lane.reset();
          putLane(lane);
        }
      }
      freeIdle();
    }
  }

  private synchronized Lane takeLane(int rows) {
    return idleLanes.isEmpty() ? new Lane(functions, memory, residents, rows) : idleLanes.pop();
  }

  private synchronized void putLane(Lane lane) {
    idleLanes.push(lane);
  }

  private synchronized void freeIdle() {
    idleLanes.forEach(Lane::dispose);
    idleLanes.clear();
    residents.evict(0);
  }

  private synchronized void closeIdle() {
    if (!isClosed) {
      trim();
      isClosed = true;
      inContext(() -> JCudaDriver.cuModuleUnload(module));
      JCudaDriver.cuDevicePrimaryCtxRelease(device);
    }
  }

  private synchronized void watchForIdleness() {
    uses++;
    if (!isWatched) {
      isWatched = true;
      long seen = uses;
      CompletableFuture.delayedExecutor(IDLE_SECONDS, TimeUnit.SECONDS)
          .execute(() -> trimIfUnusedSince(seen));
    }
  }

  private synchronized void trimIfUnusedSince(long seen) {
    isWatched = false;
    if (uses == seen) {
      mostRows = Lane.MAX_BATCH_ROWS;
      trim();
    } else {
      watchForIdleness();
    }
  }

  /** Leaves the thread with the context that it had: another library may count on that. */
  private void inContext(Runnable calls) {
    check(JCudaDriver.cuCtxPushCurrent(context), "entering the GPU's context");
    try {
      calls.run();
    } finally {
      JCudaDriver.cuCtxPopCurrent(new CUcontext());
    }
  }

  private void loadKernels() {
    check(JCudaDriver.cuMemGetInfo(new long[1], totalBytes), "asking for the GPU's memory");
    check(JCudaDriver.cuModuleLoadData(module, ptx()), "compiling the kernels");
    try {
      for (Kernel kernel : Kernel.values()) {
        CUfunction function = new CUfunction();
        check(JCudaDriver.cuModuleGetFunction(function, module, kernel.entry()), kernel.entry());
        functions.put(kernel, function);
      }
    } catch (GpuException e) {
      JCudaDriver.cuModuleUnload(module);
      throw e;
    }
  }

  /** With the zero that ends a C string. */
  private static byte[] ptx() {
    try (InputStream in = Objects.requireNonNull(Gpu.class.getResourceAsStream("kernels.ptx"))) {
      byte[] text = in.readAllBytes();
      return Arrays.copyOf(text, text.length + 1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static int attribute(CUdevice device, int attribute) {
    int[] value = {0};
    check(JCudaDriver.cuDeviceGetAttribute(value, attribute, device), "describing the GPU");
    return value[0];
  }
}
