package io.shardwright.loader;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.ShardLinks;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.format.internal.storage.Storage;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;

/**
 * The lines {@code links id id id ...} of a golden index: some rows, and where their links lead.
 */
final class GoldenLinks {
  private static final int EVERY = 7;

  private GoldenLinks() {}

  /** Those of a version's first segment. */
  static List<String> lines(Path folder, long version) {
    Storage storage = new LocalStorage(folder);
    Manifest manifest = new Repository(storage).read(version);
    List<String> lines = new ArrayList<>();
    try (Snapshot snapshot = Snapshot.open(storage, manifest)) {
      for (int shard = 0; shard < manifest.segments().get(0).links().size(); shard++) {
        ShardLinks links = Objects.requireNonNull(snapshot.links(shard));
        for (int row = 0; row < snapshot.shard(shard).rows(); row += EVERY) {
          StringJoiner line = new StringJoiner("\t").add("links").add(id(snapshot, shard, row));
          Span span = links.read(row, 1, new Span());
          for (int place = 0; place < links.layout().degree(); place++) {
            int link = links.link(span, 0, place);
            line.add(idAt(snapshot, links.layout().chunkOf(link), links.layout().rowOf(link)));
          }
          lines.add(line.toString());
        }
      }
    }
    return lines;
  }

  private static String idAt(Snapshot snapshot, int chunk, int row) {
    for (int shard = 0, left = chunk; ; shard++) {
      ShardReader reader = snapshot.shard(shard);
      if (left < reader.chunks()) {
        return id(snapshot, shard, reader.firstRow(left) + row);
      }
      left -= reader.chunks();
    }
  }

  private static String id(Snapshot snapshot, int shard, int row) {
    byte[] id = snapshot.shard(shard).id(row);
    return URLEncoder.encode(Ids.toText(snapshot.manifest().idType(), id), UTF_8);
  }
}
