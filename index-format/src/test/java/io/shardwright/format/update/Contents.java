package io.shardwright.format.update;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** What an index should hold, as a plain map, and the check that it does. */
final class Contents {
  static final int DIM = 12;
  static final AttributeSchema SCHEMA =
      new AttributeSchema(List.of("tag"), List.of(AttributeType.STRING));

  final Map<Long, float[]> rows = new TreeMap<>();

  /** A row's vector follows from its id and its revision. */
  static float[] vector(long id, int revision) {
    SplittableRandom random = new SplittableRandom(id * 1000 + revision);
    float[] vector = new float[DIM];
    for (int i = 0; i < DIM; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return vector;
  }

  static List<Long> range(long from, long to) {
    return LongStream.range(from, to).boxed().toList();
  }

  /** Builds over what the folder holds. Float32 deltas make every check exact. */
  static Contents build(Path folder, List<Long> ids, long seed) {
    return build(folder, ids, seed, DeltaKind.FLOAT32);
  }

  static Contents build(Path folder, List<Long> ids, long seed, DeltaKind delta) {
    Contents contents = new Contents();
    RowBatch batch = new RowBatch(DIM, ids.size());
    for (VectorRow row : contents.put(ids, 0)) {
      byte[] tag = SCHEMA.encode(new Object[] {row.attributes().get("tag")});
      batch.add(Ids.of((Long) row.id()), row.vector(), tag);
    }
    CodecSettings settings = CodecSettings.of(Metric.L2, DIM).withDelta(delta);
    LocalBuild.build(new LocalStorage(folder), settings, 6, 2, IdType.INT64, SCHEMA, batch, seed);
    return contents;
  }

  /** Starts an index with another's model and no rows. */
  static IndexFolder emptyLike(Path trained, Path folder) {
    Manifest model = head(trained);
    Storage storage = new LocalStorage(folder);
    Repository repository = new Repository(storage);
    FileRef file = ModelFile.write(storage, ModelFile.read(new LocalStorage(trained), model));
    Manifest.Builder first = repository.startBuild("build", false);
    repository.commit(first.model(file, model.fingerprint()).attributes(SCHEMA).build());
    return IndexFolder.at(folder);
  }

  static Manifest head(Path folder) {
    return new Repository(new LocalStorage(folder)).head();
  }

  static List<String> names(Path folder) {
    return new Repository(new LocalStorage(folder))
        .entries().stream().map(Storage.Entry::name).sorted().toList();
  }

  static void verify(Path folder) {
    Storage storage = new LocalStorage(folder);
    Manifest head = head(folder);
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
  }

  static Path copy(Path from, Path to) throws IOException {
    Files.createDirectories(to);
    for (String name : names(from)) {
      Files.copy(from.resolve(name), to.resolve(name), StandardCopyOption.REPLACE_EXISTING);
    }
    return to;
  }

  /** Notes rows as present, and returns them for an extend. */
  List<VectorRow> put(Collection<Long> ids, int revision) {
    ids.forEach(id -> rows.put(id, vector(id, revision)));
    return ids.stream()
        .map(id -> VectorRow.of(id, rows.get(id)).with("tag", tag(rows.get(id))))
        .toList();
  }

  List<Long> remove(List<Long> ids) {
    ids.forEach(rows::remove);
    return ids;
  }

  Contents copy() {
    Contents copy = new Contents();
    copy.rows.putAll(rows);
    return copy;
  }

  void assertIn(Path folder) {
    verify(folder);
    assertThat(stored(folder)).containsExactlyInAnyOrderEntriesOf(rows);

    try (Snapshot snapshot = Snapshot.open(new LocalStorage(folder), head(folder))) {
      rows.forEach(
          (id, vector) -> {
            long address = snapshot.find(Ids.of(id));
            ShardReader shard = snapshot.shard(Snapshot.shardOf(address));
            int row = Snapshot.rowOf(address);
            int chunk = shard.chunkOf(row);
            byte[] stored =
                shard.attributes(chunk, new ShardColumn()).get(row - shard.firstRow(chunk));
            assertThat(SCHEMA.decode(stored)[0]).isEqualTo(tag(vector));
          });
    }
  }

  /** Every live row of every shard, decoded. No id may be live twice. */
  static Map<Long, float[]> stored(Path folder) {
    Storage storage = new LocalStorage(folder);
    Manifest head = head(folder);
    RowDecoder decoder = new RowDecoder(ModelFile.read(storage, head));
    Map<Long, float[]> live = new TreeMap<>();
    try (Snapshot snapshot = Snapshot.open(storage, head)) {
      for (int number = 0; number < head.shards().size(); number++) {
        ShardReader shard = snapshot.shard(number);
        for (int row = 0; row < shard.rows(); row++) {
          if (!snapshot.deletes(number).isDeleted(row)) {
            int chunk = shard.chunkOf(row);
            float[] vector = decoder.decode(shard, chunk, row - shard.firstRow(chunk));
            assertThat(live.put(Ids.toLong(shard.id(row)), vector)).isNull();
          }
        }
      }
    }
    assertThat(head.liveRows()).isEqualTo(live.size());
    return live;
  }

  private static String tag(float[] vector) {
    return vector[0] < -1 ? null : Float.toString(vector[0]);
  }
}
