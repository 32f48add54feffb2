package io.shardwright.cli.internal.server;

import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * The JSON of a successful reply. A small one is sent whole. A large one is sent as it is made, at
 * the pace at which the client reads, and so takes no more memory.
 */
final class ReplyStream extends OutputStream {
  static final int BUFFER_BYTES = 256 << 10;

  private final Exchange exchange;
  private final Response response;
  private final Turns.Turn turn;
  private Runnable lastCheck = () -> {};
  private byte[] buffer = new byte[0];
  private int size;

  ReplyStream(Exchange exchange, Response response, Turns.Turn turn) {
    this.exchange = exchange;
    this.response = response;
    this.turn = turn;
  }

  /**
   * Sets a check to run before the status is sent, after which a refusal can only cut the reply.
   */
  void beforeStreaming(Runnable check) {
    lastCheck = check;
  }

  @Override
  public void write(int value) {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int from, int length) {
    for (int done = 0; done < length; ) {
      if (size == BUFFER_BYTES) {
        sendPart();
      }
      int count = Math.min(length - done, BUFFER_BYTES - size);
      if (size + count > buffer.length) {
        int capacity = Math.min(BUFFER_BYTES, Math.max(size + count, 2 * buffer.length));
        exchange.charge(capacity - buffer.length);
        buffer = Arrays.copyOf(buffer, capacity);
      }
      System.arraycopy(bytes, from + done, buffer, size, count);
      size += count;
      done += count;
    }
  }

  /** All that has not been sent yet. */
  Reply rest() {
    return new Reply(
        HttpStatus.OK_200,
        Reply.JSON,
        size == buffer.length ? buffer : Arrays.copyOf(buffer, size));
  }

  private void sendPart() {
    if (!response.isCommitted()) {
      turn.becomeLong();
      lastCheck.run();
      Reply.describe(response, HttpStatus.OK_200, Reply.JSON);
    }
    Callback.Completable sent = new Callback.Completable();
    response.write(false, ByteBuffer.wrap(buffer, 0, size), sent);
    if (!sent.isDone()) {
      turn.standAside();
      while (!isSent(sent)) {
        exchange.checkWanted(System.nanoTime());
      }
      turn.resume();
    }
    if (sent.isCompletedExceptionally()) {
      throw Refusal.abandoned();
    }
    size = 0;
    exchange.step();
  }

  private static boolean isSent(Callback.Completable sent) {
    try {
      sent.get(Exchange.LOOK_EVERY, TimeUnit.NANOSECONDS);
      return true;
    } catch (TimeoutException notYet) {
      return false;
    } catch (ExecutionException | InterruptedException e) {
      throw Refusal.abandoned();
    }
  }
}
