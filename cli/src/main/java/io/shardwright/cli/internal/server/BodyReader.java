package io.shardwright.cli.internal.server;

import io.shardwright.jobs.internal.Units;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Callback;

/** Gathers a request's body as it arrives, holding no thread while it waits. */
final class BodyReader implements Runnable {
  /** A body that trickles in holds a place in the queue, so it gets only so long. */
  static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Request request;
  private final int limit;
  private final CompletableFuture<byte[]> result = new CompletableFuture<>();
  private byte[] body;
  private int size;

  private BodyReader(Request request, int limit) {
    this.request = request;
    this.limit = limit;
    this.body = new byte[(int) Math.max(0, Math.min(request.getLength(), limit))];
  }

  /** Returns the body to come, or a {@link Refusal} if it is too large, too slow or cut. */
  static CompletableFuture<byte[]> read(Request request, int limit) {
    BodyReader reader = new BodyReader(request, limit);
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
          result.complete(size == body.length ? body : Arrays.copyOf(body, size));
          return;
        }
      }
      request.demand(this);
    } catch (Refusal refusal) {
      result.completeExceptionally(refusal);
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
    if (size + length > body.length) {
      body = Arrays.copyOf(body, (int) Math.min(limit, 2L * (size + length)));
    }
    bytes.get(body, size, length);
    size += length;
  }
}
