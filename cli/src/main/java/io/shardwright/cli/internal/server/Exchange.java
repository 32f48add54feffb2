package io.shardwright.cli.internal.server;

import io.shardwright.jobs.internal.Units;
import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;

/** A request whose body has arrived, while one thread works on it. */
final class Exchange {
  /** Looking at a connection takes a few system calls, so a quick request never does. */
  static final long LOOK_EVERY = TimeUnit.MILLISECONDS.toNanos(20);

  final Request request;
  final Body body;
  final ReplyStream reply;

  private final MemoryBudget.Account memory;
  private final Turns.Turn turn;
  private long allowedNanos;
  private long lastLook;

  /** A timeout of zero is none. */
  Exchange(
      Request request,
      Response response,
      Body body,
      MemoryBudget.Account memory,
      Turns.Turn turn,
      Duration timeout) {
    this.request = request;
    this.body = body;
    this.memory = memory;
    this.turn = turn;
    allowedNanos = timeout.isZero() ? Long.MAX_VALUE : TimeUnit.NANOSECONDS.convert(timeout);
    lastLook = request.getHeadersNanoTime();
    reply = new ReplyStream(this, response, turn);
  }

  /** Shortens the time that the request has, which counts from its headers. */
  void allowAtMost(Duration time) {
    allowedNanos = Math.min(allowedNanos, time.toNanos());
  }

  /** Counts memory that the request is about to take, or refuses it. */
  void charge(long bytes) {
    memory.charge(bytes);
  }

  /** Comes between any two steps of the work: ends it if nobody waits, and lets others run. */
  void step() {
    long now = System.nanoTime();
    checkWanted(now);
    turn.share(now);
  }

  /** Throws a {@link Refusal} if the time is up, the client has left or the server is stopping. */
  void checkWanted(long now) {
    if (now - request.getHeadersNanoTime() >= allowedNanos) {
      throw new Refusal(
          HttpStatus.GATEWAY_TIMEOUT_504,
          "The request did not end within "
              + Units.count(allowedNanos / 1_000_000, "millisecond")
              + ". Ask for less, or raise \"timeout_ms\" or the server's --request-timeout.");
    }
    if (now - lastLook >= LOOK_EVERY) {
      lastLook = now;
      if (Thread.currentThread().isInterrupted() || hasClientLeft()) {
        throw Refusal.abandoned();
      }
    }
  }

  /**
   * Jetty reads nothing more until the reply is sent, and reading here could take a byte of the
   * next request. A socket that is ready but has no byte to give has been closed.
   */
  private boolean hasClientLeft() {
    Object transport = request.getConnectionMetaData().getConnection().getEndPoint().getTransport();
    if (!(transport instanceof SocketChannel channel)) {
      return false;
    }
    try (Selector selector = Selector.open()) {
      channel.register(selector, SelectionKey.OP_READ);
      return selector.selectNow() > 0 && channel.socket().getInputStream().available() == 0;
    } catch (IOException closedOrOutOfHandles) {
      return !channel.isOpen();
    }
  }
}
