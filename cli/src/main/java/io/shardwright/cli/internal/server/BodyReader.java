package io.shardwright.cli.internal.server;

import io.shardwright.jobs.internal.Units;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Callback;

/** Gathers a request's body as it arrives, holding no thread, and memory only for what has come. */
final class BodyReader implements Runnable {
  /** A body that trickles in holds memory, so it gets only so long. */
  static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Request request;
  private final int limit;
  private final CompletableFuture<Body> result = new CompletableFuture<>();
  private final MemoryBudget.Account memory;
  private final List<byte[]> pieces = new ArrayList<>();
  private int size;

  private BodyReader(Request request, int limit, MemoryBudget.Account memory) {
    this.request = request;
    this.limit = limit;
    this.memory = memory;
    pieces.add(new byte[0]);
  }

  /** Returns the body to come, or a {@link Refusal} if it is too large, too slow or cut. */
  static CompletableFuture<Body> read(Request request, int limit, MemoryBudget.Account memory) {
    BodyReader reader = new BodyReader(request, limit, memory);
    reader.run();
    return reader.result;
  }

  /** Drops what is left of a body, for no longer than {@link #PATIENCE}. */
  static void drain(Request request, Callback done) {
    for (Content.Chunk chunk = request.read(); chunk != null; chunk = request.read()) {
      chunk.release();
      if (chunk.isLast() || Content.Chunk.isFailure(chunk) || isLate(request)) {
        done.succeeded();
        return;
      }
    }
    request.demand(() -> drain(request, done));
  }

  private static boolean isLate(Request request) {
    return System.nanoTime() - request.getHeadersNanoTime() > PATIENCE.toNanos();
  }

  static Refusal tooLarge(int limit) {
    return new Refusal(
        HttpStatus.PAYLOAD_TOO_LARGE_413,
        "The body is over the limit of "
            + Units.count(limit, "byte")
            + ". Send less, or raise the server's --max-body-size.");
  }

  @Override
  public void run() {
    try {
      for (Content.Chunk chunk = request.read(); chunk != null; chunk = request.read()) {
        try {
          append(chunk);
        } finally {
          chunk.release();
        }
        if (chunk.isLast()) {
          result.complete(new Body(pieces, size));
          return;
        }
      }
      request.demand(this);
    } catch (RuntimeException | OutOfMemoryError e) {
      result.completeExceptionally(e);
    }
  }

  private void append(Content.Chunk chunk) {
    if (chunk.getFailure() instanceof TimeoutException || isLate(request)) {
      throw new Refusal(
          HttpStatus.REQUEST_TIMEOUT_408,
          "The body did not arrive within " + Units.duration(PATIENCE) + ".");
    }
    if (Content.Chunk.isFailure(chunk)) {
      throw new Refusal(HttpStatus.BAD_REQUEST_400, "The body was cut short.");
    }
    ByteBuffer bytes = chunk.getByteBuffer();
    int length = bytes.remaining();
    if (length > limit - size) {
      throw tooLarge(limit);
    }
    while (bytes.hasRemaining()) {
      int at = size % Body.PIECE_BYTES;
      int count = Math.min(bytes.remaining(), Body.PIECE_BYTES - at);
      bytes.get(pieceWithRoom(at, count), at, count);
      size += count;
    }
  }

  /** The first piece grows with what arrives, so that a small body takes little. */
  private byte[] pieceWithRoom(int at, int count) {
    if (size < Body.PIECE_BYTES && at + count > pieces.get(0).length) {
      int capacity = Math.min(Body.PIECE_BYTES, Math.max(at + count, 2 * at));
      memory.charge(capacity - pieces.get(0).length);
      pieces.set(0, Arrays.copyOf(pieces.get(0), capacity));
    } else if (size > 0 && at == 0) {
      memory.charge(Body.PIECE_BYTES);
      pieces.add(new byte[Body.PIECE_BYTES]);
    }
    return pieces.get(pieces.size() - 1);
  }
}
