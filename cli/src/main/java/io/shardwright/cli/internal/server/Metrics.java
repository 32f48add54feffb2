package io.shardwright.cli.internal.server;

import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.CounterWithCallback;
import io.prometheus.metrics.core.metrics.GaugeWithCallback;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.loader.IndexCounter;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.IndexAccess;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.DoubleSupplier;
import org.eclipse.jetty.http.HttpStatus;

/** The server's and the loader's figures, for Prometheus. */
final class Metrics {
  private static final double NANOS_PER_SECOND = 1e9;

  private final PrometheusRegistry registry = new PrometheusRegistry();
  private final Counter requests =
      Counter.builder()
          .name("shardwright_http_requests")
          .help("Requests answered")
          .labelNames("route", "status")
          .withoutExemplars()
          .register(registry);
  private final Histogram seconds =
      Histogram.builder()
          .name("shardwright_http_request_seconds")
          .help("Time from a request's headers to its successful reply")
          .labelNames("route")
          .classicOnly()
          .classicUpperBounds(1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, .01, .025, .05, .1, .5, 1, 5)
          .withoutExemplars()
          .register(registry);

  Metrics(ServedIndex served, SearchPool pool) {
    VectorIndex index = served.index();
    gauge("index_version", "The version in service", index::version);
    gauge("index_rows", "The rows that a search can return", index::rows);
    gauge("index_stale", "1 while reloading fails or hangs", () -> served.isStale() ? 1 : 0);
    gauge(
        "index_unreadable",
        "1 while a file that failed has not opened again",
        () -> served.isUnreadable() ? 1 : 0);
    gauge(
        "index_age_seconds",
        "The time since the version in service was committed",
        () ->
            Math.max(0, System.currentTimeMillis() - IndexAccess.manifest(index).timeMillis())
                / 1e3);
    gauge(
        "index_segments",
        "The segments of that version",
        () -> IndexAccess.manifest(index).segments().size());
    gauge(
        "index_deleted_ratio",
        "The share of its stored rows that are deleted",
        () -> deletedShare(IndexAccess.manifest(index)));
    gauge(
        "reload_check_age_seconds",
        "The time since the last look for a version",
        served::secondsSinceCheck);
    gauge(
        "observed_recall",
        "The recall of sampled queries since the start, or NaN",
        () -> index.observedRecall().orElse(Double.NaN));
    gauge("searches_in_flight", "Requests that are running or queued", pool.turns::inFlight);
    gauge(
        "long_searches_in_flight",
        "Those of them that give way to new ones",
        pool.turns::longInFlight);
    gauge(
        "request_memory_bytes", "The heap that requests are counted as holding", pool.memory::used);
    for (IndexCounter counter : IndexCounter.values()) {
      double unit = counter == IndexCounter.SEARCH_NANOSECONDS ? NANOS_PER_SECOND : 1;
      CounterWithCallback.builder()
          .name(counter.meterName().replace('.', '_').replace("nanoseconds", "seconds"))
          .help(counter.description())
          .callback(callback -> callback.call(index.count(counter) / unit))
          .register(registry);
    }
  }

  private static double deletedShare(Manifest manifest) {
    return (double) manifest.deletedRows()
        / Math.max(1, manifest.liveRows() + manifest.deletedRows());
  }

  private void gauge(String name, String help, DoubleSupplier value) {
    GaugeWithCallback.builder()
        .name("shardwright_" + name)
        .help(help)
        .callback(callback -> callback.call(value.getAsDouble()))
        .register(registry);
  }

  /**
   * Refused requests are not timed: they are quick, and would lower the latencies under overload.
   */
  void record(String route, int status, long nanos) {
    requests.labelValues(route, Integer.toString(status)).inc();
    if (status == HttpStatus.OK_200) {
      seconds.labelValues(route).observe(nanos / NANOS_PER_SECOND);
    }
  }

  Reply scrape() {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    try {
      PrometheusTextFormatWriter.create().write(text, registry.scrape());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Reply(
        HttpStatus.OK_200, PrometheusTextFormatWriter.CONTENT_TYPE, text.toByteArray());
  }
}
