package io.shardwright.cli.internal.server;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexReadException;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.StoreException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** Hands each request to its route, and turns whatever comes back, or is thrown, into a reply. */
final class Dispatcher extends Handler.Abstract.NonBlocking {
  /**
   * What one path does. The action must not block.
   *
   * @param needsAccess whether it shows anything of the index
   */
  record Route(
      String method,
      boolean needsAccess,
      BiFunction<Request, Response, CompletableFuture<Reply>> action) {}

  private final Map<String, Route> routes;
  private final AccessCheck access;
  private final Metrics metrics;
  private final Consumer<Throwable> failures;

  Dispatcher(
      Map<String, Route> routes,
      AccessCheck access,
      Metrics metrics,
      Consumer<Throwable> failures) {
    this.routes = routes;
    this.access = access;
    this.metrics = metrics;
    this.failures = failures;
  }

  Map<String, Route> routes() {
    return routes;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) {
    String path = Request.getPathInContext(request);
    Route route = routes.get(path);
    CompletableFuture<Reply> reply;
    try {
      reply = start(route, request, response);
    } catch (RuntimeException e) {
      reply = CompletableFuture.failedFuture(e);
    }
    var unused =
        reply
            .exceptionally(this::explain)
            .thenAccept(
                ready -> {
                  long nanos = System.nanoTime() - request.getHeadersNanoTime();
                  metrics.record(route == null ? "other" : path, ready.status(), nanos);
                  send(ready, request, response, callback);
                });
    return true;
  }

  private CompletableFuture<Reply> start(
      @Nullable Route route, Request request, Response response) {
    if (route == null) {
      throw new Refusal(HttpStatus.NOT_FOUND_404, "No such route. /openapi.json lists them.");
    }
    String method = request.getMethod().equals("HEAD") ? "GET" : request.getMethod();
    if (!route.method.equals(method)) {
      response.getHeaders().put(HttpHeader.ALLOW, route.method);
      throw new Refusal(
          HttpStatus.METHOD_NOT_ALLOWED_405, "This route takes " + route.method + ".");
    }
    if (route.needsAccess) {
      access.check(request);
    }
    return route.action.apply(request, response);
  }

  /** Closing a socket with unread bytes resets it, and the client would miss the refusal. */
  private static void send(Reply reply, Request request, Response response, Callback callback) {
    boolean mayBeUnread =
        HttpStatus.isClientError(reply.status()) || HttpStatus.isServerError(reply.status());
    boolean awaitsGoAhead = request.getHeaders().contains(HttpHeader.EXPECT);
    if (mayBeUnread && response.isCommitted()) {
      // The status has gone out, so only a cut connection can tell the client.
      callback.failed(new EofException("the reply could not be finished"));
    } else if (mayBeUnread && !awaitsGoAhead && reply.status() != HttpStatus.REQUEST_TIMEOUT_408) {
      reply.send(
          response, Callback.from(() -> BodyReader.drain(request, callback), callback::failed));
    } else {
      reply.send(response, callback);
    }
  }

  private Reply explain(Throwable thrown) {
    Throwable failure =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof Refusal refusal) {
      return Reply.error(refusal.status(), message);
    }
    if (failure instanceof BadInputException) {
      return Reply.error(HttpStatus.BAD_REQUEST_400, message);
    }
    if (failure instanceof IndexReadException) {
      // The loader logs its attempts to open the files again.
      return Reply.error(HttpStatus.SERVICE_UNAVAILABLE_503, message);
    }
    failures.accept(failure);
    if (failure instanceof StoreException) {
      return Reply.error(HttpStatus.SERVICE_UNAVAILABLE_503, message);
    }
    if (failure instanceof OutOfMemoryError) {
      return Reply.error(
          HttpStatus.SERVICE_UNAVAILABLE_503, "The server is short of memory. Try again soon.");
    }
    return Reply.error(
        HttpStatus.INTERNAL_SERVER_ERROR_500,
        failure instanceof ShardwrightException ? message : "The server failed. Its log says why.");
  }
}
