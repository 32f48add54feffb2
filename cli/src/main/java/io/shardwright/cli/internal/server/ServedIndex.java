package io.shardwright.cli.internal.server;

import io.shardwright.console.internal.Json;
import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.storage.MappingWatch;
import io.shardwright.jobs.internal.report.Figures;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.IndexAccess;
import io.shardwright.loader.internal.source.IndexSource;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import org.eclipse.jetty.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/** An index that may reload, and what the server says about its present version. Thread-safe. */
public final class ServedIndex {
  private final VectorIndex index;
  private Figures figures;

  public ServedIndex(VectorIndex index) {
    this.index = index;
    figures = read(IndexAccess.manifest(index));
  }

  VectorIndex index() {
    return index;
  }

  /** Reads the disk on the first call after a reload. */
  synchronized Map<String, @Nullable Object> info() {
    Manifest manifest = IndexAccess.manifest(index);
    if (!manifest.id().equals(figures.manifest().id())) {
      figures = read(manifest);
    }
    return InfoJson.of(figures);
  }

  /** Opens the source anew each time, as another packed file may have taken its name. */
  private Figures read(Manifest manifest) {
    return MappingWatch.during(
        "the index",
        () -> {
          try (IndexSource source = IndexAccess.source(index)) {
            return Figures.read(source.storage(), manifest);
          }
        });
  }

  boolean isStale() {
    return index.reloadFailure().isPresent();
  }

  boolean isUnreadable() {
    return IndexAccess.isUnreadable(index);
  }

  double secondsSinceCheck() {
    return Duration.between(index.lastReloadCheck(), Instant.now()).toMillis() / 1e3;
  }

  /** A stale version still answers, but one that is unreadable should get no traffic. */
  Reply health() {
    boolean isUnreadable = isUnreadable();
    return Reply.json(
        isUnreadable ? HttpStatus.SERVICE_UNAVAILABLE_503 : HttpStatus.OK_200,
        Json.object()
            .add("status", isUnreadable ? "unreadable" : isStale() ? "stale" : "ok")
            .add("version", index.version())
            .add("seconds_since_check", secondsSinceCheck())
            .toMap());
  }
}
