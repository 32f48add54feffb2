package io.shardwright.loader;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** A corpus with an attribute of each type, a tenth of them null, and ids of a chosen type. */
record Catalog(Corpus corpus, IdType idType) {
  static final int DIM = 24;
  static final List<String> KINDS = List.of("noun", "verb", "", "it's", "Zoë", "𝄞", "\uFFFD");
  static final LocalDate FIRST_DAY = LocalDate.of(1969, 12, 25);
  static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("kind", "size", "price", "sold", "day", "tags"),
          List.of(
              AttributeType.STRING,
              AttributeType.INTEGER,
              AttributeType.FLOAT,
              AttributeType.BOOLEAN,
              AttributeType.DATE,
              AttributeType.STRING_LIST));

  static Catalog of(Metric metric, int rows, IdType idType) {
    return new Catalog(new Corpus(metric, Corpus.topical(rows, DIM, 1)), idType);
  }

  static float[][] queries(int count) {
    return Corpus.topical(count, DIM, 2);
  }

  static Object[] attributes(int row) {
    Random random = new Random(Ids.mix(row));
    List<String> tags = new ArrayList<>();
    for (int i = random.nextInt(4); i > 0; i--) {
      tags.add(random.nextInt(8) == 0 ? null : KINDS.get(random.nextInt(KINDS.size())));
    }
    Object[] values = {
      KINDS.get(random.nextInt(KINDS.size())),
      (long) random.nextInt(-10, 10),
      random.nextInt(-20, 20) / 2.0,
      random.nextBoolean(),
      FIRST_DAY.plusDays(random.nextInt(14)),
      tags
    };
    Arrays.setAll(values, column -> random.nextInt(10) == 0 ? null : values[column]);
    return values;
  }

  String id(int row) {
    return switch (idType) {
      case INT64 -> Integer.toString(row);
      case UINT64 -> Long.toUnsignedString(Long.MIN_VALUE + row);
      case UUID -> new java.util.UUID(7, row).toString();
      case STRING -> "é" + row;
    };
  }

  int row(String id) {
    return switch (idType) {
      case INT64, UINT64 -> (int) Long.parseUnsignedLong(id);
      case UUID -> (int) java.util.UUID.fromString(id).getLeastSignificantBits();
      case STRING -> Integer.parseInt(id.substring(1));
    };
  }

  List<Integer> rows(Hits hits) {
    return IntStream.range(0, hits.size()).mapToObj(i -> row(hits.stringId(i))).toList();
  }

  /** The nearest {@code k} of the rows that pass, by brute force. */
  List<Integer> nearest(float[] query, int k, IntPredicate passes) {
    record Scored(int row, double distance) {}
    return IntStream.range(0, corpus.rows().length)
        .filter(passes)
        .mapToObj(row -> new Scored(row, corpus.distance(query, row)))
        .sorted(Comparator.comparingDouble(Scored::distance))
        .limit(k)
        .map(Scored::row)
        .toList();
  }

  /** Builds the folder's next version. */
  Path build(Path folder, DeltaKind delta, int lists, int shards) {
    RowBatch batch = new RowBatch(corpus.rows()[0].length, corpus.rows().length);
    for (int row = 0; row < corpus.rows().length; row++) {
      batch.add(Ids.parse(idType, id(row)), corpus.rows()[row], SCHEMA.encode(attributes(row)));
    }
    CodecSettings settings = CodecSettings.of(corpus.metric(), batch.dim()).withDelta(delta);
    LocalBuild.build(new LocalStorage(folder), settings, lists, shards, idType, SCHEMA, batch, 1);
    return folder;
  }

  /** Commits a version that lacks some more rows. */
  void delete(Path folder, IntPredicate isGone) {
    Storage storage = new LocalStorage(folder);
    Repository repository = new Repository(storage);
    Manifest head = repository.head();
    List<ShardFile> shards = new ArrayList<>();
    for (ShardFile shard : head.shards()) {
      BitSet gone = new BitSet();
      try (ShardReader reader = ShardReader.open(storage, shard, head.fingerprint(), idType)) {
        for (int i = 0; i < shard.rows(); i++) {
          gone.set(i, isGone.test(row(Ids.toText(idType, reader.id(i)))));
        }
      }
      shards.add(gone.isEmpty() ? shard : Deletes.add(storage, head.fingerprint(), shard, gone));
    }
    Segment segment = new Segment(shards, head.segments().get(0).lookups());
    repository.commit(head.next("delete").segments(List.of(segment)).build());
  }
}
