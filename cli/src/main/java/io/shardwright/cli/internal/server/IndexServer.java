package io.shardwright.cli.internal.server;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;

import io.shardwright.cli.internal.server.Dispatcher.Route;
import io.shardwright.format.BadInputException;
import io.shardwright.format.ShardwrightException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.component.LifeCycle;
import org.jspecify.annotations.Nullable;

/** Serves an index over HTTP, from its construction until it is closed. */
public final class IndexServer implements AutoCloseable {
  private static final Duration TIME_TO_FINISH = Duration.ofSeconds(10);
  private static final int PENDING_CONNECTIONS = 1024;

  private final Server jetty = new Server();
  private final ServerConnector connector;
  private final SearchPool pool;
  private final Dispatcher dispatcher;

  /**
   * Where to listen, and for whom.
   *
   * @param port 0 for any that is free
   */
  public record Access(String host, int port, @Nullable String token) {
    public boolean isLoopback() {
      try {
        return InetAddress.getByName(host).isLoopbackAddress();
      } catch (UnknownHostException e) {
        throw new BadInputException(
            "--host " + host + " is not a name or address of this machine.", e);
      }
    }
  }

  /** Starts to serve. {@code failures} gets what goes wrong through no fault of a caller. */
  public IndexServer(
      ServedIndex index, Access access, Limits limits, Consumer<Throwable> failures) {
    AccessCheck accessCheck =
        new AccessCheck(access.token, access.isLoopback() ? access.host : null);
    pool = new SearchPool(limits);
    Metrics metrics = new Metrics(index, pool);
    dispatcher = new Dispatcher(routes(index, limits, metrics), accessCheck, metrics, failures);

    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    connector = new ServerConnector(jetty, new HttpConnectionFactory(http));
    connector.setHost(access.host);
    connector.setPort(access.port);
    connector.setAcceptQueueSize(PENDING_CONNECTIONS);
    jetty.addConnector(connector);
    jetty.setHandler(new GracefulHandler(dispatcher));
    jetty.setErrorHandler(IndexServer::explainProtocolError);
    jetty.setStopTimeout(TIME_TO_FINISH.toMillis());
    try {
      connector.open();
    } catch (IOException e) {
      pool.close();
      Throwable cause = e.getCause() == null ? e : e.getCause();
      throw new ShardwrightException(
          "Can't listen on %s, port %s: %s.\nChoose another --port or --host."
              .formatted(access.host, access.port, cause.getMessage()),
          e);
    }
    LifeCycle.start(jetty);
  }

  private Map<String, Route> routes(ServedIndex index, Limits limits, Metrics metrics) {
    SearchRoutes searches = new SearchRoutes(index, limits);
    return Map.of(
        "/v1/search", search(searches::single),
        "/v1/search/batch", search(searches::batch),
        "/v1/fetch", search(searches::fetch),
        "/v1/info",
            new Route(
                "GET",
                true,
                (request, response) ->
                    supplyAsync(() -> Reply.json(index.info()), jetty.getThreadPool())),
        "/metrics", get(true, metrics::scrape),
        "/health", get(false, index::health),
        "/openapi.json", file("openapi.json", Reply.JSON),
        "/", file("page.html", "text/html; charset=utf-8"),
        "/page.css", file("page.css", "text/css; charset=utf-8"),
        "/page.js", file("page.js", "text/javascript; charset=utf-8"));
  }

  private Route search(Consumer<Exchange> work) {
    return new Route("POST", true, (request, response) -> pool.submit(request, response, work));
  }

  private static Route get(boolean isGated, Supplier<Reply> reply) {
    return new Route("GET", isGated, (request, response) -> completedFuture(reply.get()));
  }

  private static Route file(String name, String contentType) {
    Reply reply = Reply.resource(name, contentType);
    return get(false, () -> reply);
  }

  /** What Jetty itself refuses is answered in JSON too. */
  private static boolean explainProtocolError(Request request, Response response, Callback done) {
    Object message = request.getAttribute(ErrorHandler.ERROR_MESSAGE);
    int status = response.getStatus();
    Reply.error(status, message == null ? HttpStatus.getMessage(status) : message.toString())
        .send(response, done);
    return true;
  }

  /** The address of the root page. */
  public URI uri() {
    return jetty.getURI();
  }

  Map<String, Route> routes() {
    return dispatcher.routes();
  }

  /** Waits until another thread has closed the server. */
  public void join() throws InterruptedException {
    jetty.join();
  }

  /** Takes no more requests, and gives those that have begun a few seconds to finish. */
  @Override
  public void close() {
    try {
      LifeCycle.stop(jetty);
    } finally {
      pool.close();
    }
  }
}
