package io.shardwright.loader;

import static io.shardwright.format.Metric.COSINE;
import static io.shardwright.format.Metric.HAMMING;
import static io.shardwright.format.Metric.IP;
import static io.shardwright.format.Metric.L2;
import static io.shardwright.format.internal.settings.DeltaKind.FLOAT16;
import static io.shardwright.format.internal.settings.DeltaKind.FLOAT32;
import static io.shardwright.format.internal.settings.DeltaKind.INT2;
import static io.shardwright.format.internal.settings.DeltaKind.INT4;
import static io.shardwright.format.internal.settings.DeltaKind.INT6;
import static io.shardwright.format.internal.settings.DeltaKind.NONE;
import static io.shardwright.format.internal.settings.ScanSettings.FLAT;
import static io.shardwright.format.internal.settings.ScanSettings.pq;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.quantizer.VectorMath;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What every codec promises, through the whole life of an index, against brute force. */
class CodecContractTest {
  private static final int DIM = 52;
  private static final int BUILT = 1200;
  private static final int ALL = 1400;
  private static final int LISTS = 12;
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(List.of("shelf"), List.of(AttributeType.INTEGER));
  private static final SearchOptions EXHAUSTIVE = SearchOptions.defaults().exhaustive();

  @TempDir private Path folder;

  /**
   * @param recall the least recall@10 of an exhaustive search
   * @param error the most that decoded rows differ from theirs, as a share of their length
   */
  record Codec(String name, CodecSettings settings, double recall, double error) {
    @Override
    public String toString() {
      return name + " under " + settings.metric();
    }
  }

  static Stream<Codec> codecs() {
    return Stream.concat(
        Stream.of(COSINE, L2, IP).flatMap(metric -> codecs(CodecSettings.of(metric, DIM))),
        Stream.of(new Codec("bits", CodecSettings.of(HAMMING, DIM), 1, 0)));
  }

  private static Stream<Codec> codecs(CodecSettings usual) {
    CodecSettings fromCodes = usual.withCoding(DeltaCoding.PLAIN);
    CodecSettings unrotated = fromCodes.withRotation(RotationKind.NONE);
    CodecSettings learned = usual.withRotation(RotationKind.OPQ);
    return Stream.of(
        new Codec("default", usual, 0.97, 0.007),
        new Codec("int8 from the codes", fromCodes, 0.97, 0.004),
        new Codec("no deltas", usual.withDelta(NONE), 0.4, 0.5),
        new Codec("int2", usual.withDelta(INT2), 0.7, 0.18),
        new Codec("int4", usual.withDelta(INT4), 0.88, 0.06),
        new Codec("int6", usual.withDelta(INT6), 0.95, 0.016),
        new Codec("float16", usual.withDelta(FLOAT16), 0.99, 0.0002),
        new Codec("float32", usual.withDelta(FLOAT32), 1, 0),
        new Codec("32 x 4 bits", fromCodes.withScan(pq(32, 4)), 0.97, 0.003),
        new Codec("19 x 4 bits", usual.withScan(pq(19, 4)).withDelta(INT6), 0.95, 0.016),
        new Codec("21 x 5 bits", usual.withScan(pq(21, 5)).withDelta(INT4), 0.88, 0.05),
        new Codec("15 x 6 bits unrotated", unrotated.withScan(pq(15, 6)), 0.97, 0.004),
        new Codec(
            "13 x 7 bits learned", learned.withScan(pq(13, 7)).withDelta(FLOAT16), 0.99, 0.0002),
        new Codec("26 x 8 bits alone", unrotated.withScan(pq(26, 8)).withDelta(NONE), 0.85, 0.08),
        new Codec(
            "per cluster", usual.withScan(pq(30, 6).perCluster()).withDelta(NONE), 0.75, 0.19),
        new Codec(
            "per cluster, int2", usual.withScan(pq(16, 5).perCluster()).withDelta(INT2), 0.7, 0.16),
        new Codec("learned", learned, 0.97, 0.012),
        new Codec("reduced", usual.withReducedDim(30), 0.5, 0.42),
        new Codec("reduced, float32", learned.withReducedDim(30).withDelta(FLOAT32), 1, 0),
        new Codec("narrow, no offsets", fromCodes.withScanDim(32), 0.97, 0.008),
        new Codec("narrow", usual.withScanDim(32), 0.97, 0.008),
        new Codec(
            "narrow, int4", usual.withScanDim(32).withScan(pq(11, 7)).withDelta(INT4), 0.8, 0.12),
        new Codec("narrow, float32", usual.withScanDim(32).withDelta(FLOAT32), 1, 0),
        new Codec("trellis, 4 bits", usual.withTrellis(36), 0.9, 0.045),
        new Codec("trellis, narrow", usual.withScanDim(32).withTrellis(36), 0.88, 0.06),
        new Codec(
            "trellis, half the dimensions", usual.withScan(pq(21, 5)).withTrellis(8), 0.5, 0.4),
        new Codec("flat int8", usual.withScan(FLAT), 0.97, 0.007),
        new Codec("flat int4", unrotated.withScan(FLAT).withDelta(INT4), 0.8, 0.1),
        new Codec("flat float32", usual.withScan(FLAT).withDelta(FLOAT32), 1, 0),
        new Codec("keyframes", usual.withDelta(INT6).withKeyframes(16), 0.93, 0.027),
        new Codec("short chains", usual.withKeyframes(3), 0.97, 0.007));
  }

  @ParameterizedTest
  @MethodSource("codecs")
  void servesThroughBuildExtendDeleteAndCompact(Codec codec) {
    Corpus corpus = new Corpus(codec.settings().metric(), rows(codec, ALL, 1));
    float[][] queries = rows(codec, 12, 2);
    build(codec.settings(), corpus.rows());
    check(codec, corpus, queries, id -> id < BUILT);

    // The first rows come again with other vectors, and replace the old.
    System.arraycopy(rows(codec, 20, 3), 0, corpus.rows(), 0, 20);
    IndexFolder index = IndexFolder.at(folder);
    index.extend(
        LongStream.concat(LongStream.range(0, 20), LongStream.range(BUILT, ALL))
            .mapToObj(id -> VectorRow.of(id, corpus.rows()[(int) id]).with("shelf", id % 7))
            .toList());
    index.delete(LongStream.range(0, ALL).filter(id -> id % 5 == 0).boxed().toList());
    List<Object> before = check(codec, corpus, queries, id -> id % 5 != 0);

    index.compact(1);
    assertThat(check(codec, corpus, queries, id -> id % 5 != 0)).isEqualTo(before);
  }

  /** Returns the exhaustive hits and some decoded rows, which compaction must not change. */
  private List<Object> check(Codec codec, Corpus corpus, float[][] queries, IntPredicate isLive) {
    Storage storage = new LocalStorage(folder);
    Manifest head = new Repository(storage).head();
    Model model = ModelFile.read(storage, head);
    assertThat(model.settings()).isEqualTo(codec.settings());
    assertThat(model.recordBytes())
        .isEqualTo(codec.settings().scanBytes() + codec.settings().deltaBytes());
    IndexVerifier.verify(storage, head, CodeChecks.of(model));

    List<Object> lasting = new ArrayList<>();
    try (VectorIndex index = VectorIndex.open(folder)) {
      SearchOptions scanned = SearchOptions.defaults().probes(LISTS - 1).refine(150);
      for (TablePrecision precision : TablePrecision.values()) {
        assertThat(recall(index, corpus, queries, scanned.tablePrecision(precision), isLive))
            .as("recall with a table of %s", precision)
            .isGreaterThanOrEqualTo(codec.recall() - 0.03);
      }
      assertThat(recall(index, corpus, queries, EXHAUSTIVE, isLive))
          .as("exhaustive recall")
          .isGreaterThanOrEqualTo(codec.recall());
      assertThat(
              recall(
                  index,
                  corpus,
                  queries,
                  scanned.filter(Filter.equal("shelf", 3)),
                  isLive.and(id -> id % 7 == 3)))
          .as("filtered recall")
          .isGreaterThanOrEqualTo(codec.recall() - 0.03);
      boolean isTied = codec.settings().metric() == HAMMING;
      for (float[] query : queries) {
        Hits hits = index.search(query, 10, EXHAUSTIVE);
        IntStream.range(0, hits.size())
            .forEach(
                i -> lasting.add(isTied ? String.valueOf(hits.distance(i)) : hits.stringId(i)));
        checkDistance(codec, index, query, hits);
      }
      double lost = 0;
      int[] ids = IntStream.range(0, ALL).filter(id -> id % 9 == 1).filter(isLive).toArray();
      for (int id : ids) {
        float[] row = stored(codec.settings(), corpus.rows()[id]);
        lost += squaredDistance(row, index.reconstruct(id)) / squaredDistance(row, new float[DIM]);
        lasting.add(Arrays.hashCode(index.reconstruct(id)));
      }
      assertThat(Math.sqrt(lost / ids.length))
          .as("decoding error")
          .isLessThanOrEqualTo(codec.error());
    }
    return lasting;
  }

  /** Wherever rows are scored whole, a hit's distance is that of the row that it decodes to. */
  private static void checkDistance(Codec codec, VectorIndex index, float[] query, Hits hits) {
    CodecSettings settings = codec.settings();
    if (settings.delta() != NONE || settings.metric() == HAMMING) {
      float[] decoded = index.reconstruct(hits.longId(0));
      double expected =
          settings.metric() == COSINE && settings.delta() != FLOAT32
              ? squaredDistance(stored(settings, query), decoded) / 2
              : new Corpus(settings.metric(), new float[][] {decoded}).distance(query, 0);
      // A search also counts the part of a row's error that lies in the padding.
      double padding =
          settings.reducedDim() > 0
              ? 0
              : Math.pow(codec.error(), 2) * squaredDistance(decoded, new float[DIM]);
      assertThat((double) hits.distance(0))
          .isCloseTo(expected, within(2e-4 * Math.abs(expected) + padding + 1e-5));
    }
  }

  private static double recall(
      VectorIndex index,
      Corpus corpus,
      float[][] queries,
      SearchOptions options,
      IntPredicate isWanted) {
    int found = 0;
    for (float[] query : queries) {
      double tenth =
          IntStream.range(0, ALL)
              .filter(isWanted)
              .mapToDouble(id -> corpus.distance(query, id))
              .sorted()
              .toArray()[9];
      Hits hits = index.search(query, 10, options);
      int[] ids = IntStream.range(0, hits.size()).map(i -> (int) hits.longId(i)).toArray();
      assertThat(Arrays.stream(ids).distinct().filter(isWanted).count()).isEqualTo(10);
      found += (int) Arrays.stream(ids).filter(id -> corpus.distance(query, id) <= tenth).count();
    }
    return found / (10.0 * queries.length);
  }

  private void build(CodecSettings settings, float[][] rows) {
    RowBatch batch = new RowBatch(DIM, BUILT);
    for (long id = 0; id < BUILT; id++) {
      batch.add(Ids.of(id), rows[(int) id], SCHEMA.encode(new Object[] {id % 7}));
    }
    LocalBuild.build(new LocalStorage(folder), settings, LISTS, 3, IdType.INT64, SCHEMA, batch, 1);
  }

  private static float[][] rows(Codec codec, int count, long seed) {
    float[][] rows = Corpus.topical(count, DIM, seed);
    for (float[] row : rows) {
      for (int i = 0; i < DIM && codec.settings().metric() == HAMMING; i++) {
        row[i] = row[i] > 0 ? 1 : 0;
      }
    }
    return rows;
  }

  /** What an index keeps of a row: under cosine only its direction, unless it keeps the floats. */
  private static float[] stored(CodecSettings settings, float[] row) {
    return settings.metric() == COSINE && settings.delta() != FLOAT32
        ? VectorMath.normalize(row)
        : row;
  }

  private static double squaredDistance(float[] a, float[] b) {
    return new Corpus(L2, new float[][] {b}).distance(a, 0);
  }
}
