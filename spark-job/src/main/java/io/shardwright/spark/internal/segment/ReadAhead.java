package io.shardwright.spark.internal.segment;

import io.shardwright.format.internal.rows.RowBatch;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gathers rows into batches large enough to fill a GPU, and has another thread wait for the work on
 * each, while the caller takes the last result and reads the next batch. The work runs on one batch
 * at a time. A result's batch stays unchanged until the next call of {@link #next}.
 */
final class ReadAhead<R> implements Iterator<R> {
  /**
   * Batches grow to their full size. The tuner's bounds are those of the rows before a batch, so a
   * large first one would leave the CPU most of its pairs to measure.
   */
  private static final int FIRST_ROWS = 512;

  private static final int GROWTH = 4;

  private final Iterator<RowBatch> input;
  private final int mostRows;
  private final Function<RowBatch, R> work;

  private RowBatch source = new RowBatch(1, 0);
  private int taken;
  private int wanted;
  private int fullBatches;
  private RowBatch busy = source;
  private RowBatch idle = source;
  private @Nullable FutureTask<R> pending;

  ReadAhead(Iterator<RowBatch> input, int mostRows, Function<RowBatch, R> work) {
    this.input = input;
    this.mostRows = mostRows;
    this.work = work;
    wanted = Math.min(FIRST_ROWS, mostRows);
  }

  @Override
  public boolean hasNext() {
    if (pending == null && fill()) {
      start();
    }
    return pending != null;
  }

  @Override
  public R next() {
    FutureTask<R> running = hasNext() ? pending : null;
    if (running == null) {
      throw new NoSuchElementException();
    }
    boolean hasMore = fill();
    R result = await(running);
    pending = null;
    if (hasMore) {
      start();
    }
    return result;
  }

  /** Reads the next rows into the idle batch, and says whether there were any. */
  private boolean fill() {
    if (!hasRow()) {
      return false;
    }
    int dim = source.dim();
    if (fullBatches < 2) {
      idle = new RowBatch(dim, wanted);
      fullBatches += wanted == mostRows ? 1 : 0;
      wanted = Math.min(GROWTH * wanted, mostRows);
    }
    idle.clear();
    for (; !idle.isFull() && hasRow(); taken++) {
      System.arraycopy(source.vectors(), taken * dim, idle.vectors(), idle.size() * dim, dim);
      idle.accept(source.ids().get(taken), source.attributes().get(taken));
    }
    return true;
  }

  /** The input reuses its batch, so it is not asked for more before that is used up. */
  private boolean hasRow() {
    while (taken >= source.size()) {
      source = new RowBatch(1, 0);
      taken = 0;
      if (!input.hasNext()) {
        return false;
      }
      source = input.next();
    }
    return true;
  }

  private void start() {
    RowBatch batch = idle;
    idle = busy;
    busy = batch;
    pending = new FutureTask<>(() -> work.apply(batch));
    Thread thread = new Thread(pending, "shardwright-encode");
    thread.setDaemon(true);
    thread.start();
  }

  private R await(FutureTask<R> running) {
    try {
      return running.get();
    } catch (InterruptedException killed) {
      running.cancel(true);
      Thread.currentThread().interrupt();
      throw new CancellationException("the task was interrupted");
    } catch (ExecutionException failed) {
      if (failed.getCause() instanceof Error error) {
        throw error;
      }
      throw failed.getCause() instanceof RuntimeException cause
          ? cause
          : new IllegalStateException(failed);
    }
  }
}
