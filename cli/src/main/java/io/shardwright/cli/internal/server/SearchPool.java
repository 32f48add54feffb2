package io.shardwright.cli.internal.server;

import io.shardwright.format.internal.storage.Deadline;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;

/** Takes a search from its headers to its reply, within the limits of memory, cores and time. */
final class SearchPool implements AutoCloseable {
  final Turns turns;
  final MemoryBudget memory;

  private final Limits limits;

  SearchPool(Limits limits) {
    this.limits = limits;
    turns = new Turns(limits.threads(), limits.queue());
    memory = new MemoryBudget(limits.heapBytes());
  }

  /**
   * Reads the request's body, and has {@code work} write the reply; or refuses. A request takes a
   * place in the queue only once all of it has arrived.
   */
  CompletableFuture<Reply> submit(Request request, Response response, Consumer<Exchange> work) {
    if (request.getLength() > limits.bodyBytes()) {
      throw BodyReader.tooLarge(limits.bodyBytes());
    }
    turns.checkRoom();
    MemoryBudget.Account account = memory.new Account();
    Request.addCompletionListener(request, failure -> account.close());
    // Jetty asks this only while no read or write waits, which is when a long search runs.
    request.addIdleTimeoutListener(timeout -> false);
    return BodyReader.read(request, limits.bodyBytes(), account)
        .thenCompose(
            body ->
                turns.submit(
                    turn ->
                        answer(
                            new Exchange(request, response, body, account, turn, limits.timeout()),
                            work)))
        .whenComplete(
            (reply, failure) -> {
              if (failure != null) {
                account.close();
              }
            });
  }

  /**
   * Every loop of the loader checks its thread's deadline, and so comes by {@link Exchange#step}.
   */
  private static Reply answer(Exchange exchange, Consumer<Exchange> work) {
    Thread own = Thread.currentThread();
    BooleanSupplier step =
        () -> {
          if (Thread.currentThread().equals(own)) {
            exchange.step();
          }
          return false;
        };
    return Deadline.after(Long.MAX_VALUE, step)
        .enforce(
            () -> {
              work.accept(exchange);
              return exchange.reply.rest();
            });
  }

  @Override
  public void close() {
    turns.close();
  }
}
