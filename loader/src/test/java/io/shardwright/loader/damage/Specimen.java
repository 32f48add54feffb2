package io.shardwright.loader.damage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.loader.Filter;
import io.shardwright.loader.Hits;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A small index with every kind of file, held as bytes so that a test can write altered copies. */
record Specimen(Map<String, byte[]> files, String head) {
  private static final int DIM = 10;
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("a", "b", "c", "d", "e", "f", "g", "h"), List.of(AttributeType.values()));

  /** One of each family, the default first. Recorded fuzzing plans refer to their places. */
  static final List<CodecSettings> CODECS =
      List.of(
          CodecSettings.of(Metric.COSINE, DIM),
          CodecSettings.of(Metric.L2, DIM).withDelta(DeltaKind.FLOAT32),
          CodecSettings.of(Metric.IP, DIM).withDelta(DeltaKind.INT4),
          CodecSettings.of(Metric.L2, DIM)
              .withScan(ScanSettings.pq(5, 5).perCluster())
              .withDelta(DeltaKind.NONE),
          CodecSettings.of(Metric.COSINE, DIM)
              .withScan(ScanSettings.pq(3, 8))
              .withReducedDim(6)
              .withDelta(DeltaKind.FLOAT16),
          CodecSettings.of(Metric.IP, DIM).withScan(ScanSettings.FLAT).withDelta(DeltaKind.INT6),
          CodecSettings.of(Metric.L2, DIM).withKeyframes(4),
          CodecSettings.of(Metric.HAMMING, DIM),
          CodecSettings.of(Metric.L2, DIM).withTrellis(16));

  static Specimen build(Path folder, CodecSettings settings, IdType idType, long seed) {
    Random random = new Random(seed);
    RowBatch batch = new RowBatch(DIM, 70);
    for (int row = 0; row < 70; row++) {
      Object[] values = {
        "text" + row,
        row,
        0.5,
        true,
        LocalDate.ofEpochDay(row),
        Arrays.asList("x", null),
        row * 1000L,
        Arrays.asList(row, null)
      };
      batch.add(Ids.parse(idType, "" + row), vector(DIM, random), SCHEMA.encode(values));
    }
    Storage storage = new LocalStorage(folder);
    Manifest first = LocalBuild.build(storage, settings, 3, 2, idType, SCHEMA, batch, seed);
    IndexFolder.at(folder)
        .withJobId("job")
        .extend(List.of(VectorRow.of("3", vector(DIM, random))), List.of("4"));

    Repository repository = new Repository(storage);
    Manifest.Builder last = repository.head().next("tune");
    last.addExtra(PinnedFiles.write(storage, PinnedFiles.REPORT, ("<p>" + seed).getBytes(UTF_8)));
    last.addExtra(
        PinnedFiles.write(storage, PinnedFiles.SET_ASIDE, ("PAR1" + seed).getBytes(UTF_8)));
    try (FrameWriter extra = FrameWriter.create(storage, FileKind.EXTRA, first.fingerprint())) {
      last.addExtra(extra.section(1, new byte[9]).finish());
    }
    RecallCurve.Point point =
        new RecallCurve.Point(1, 2, 0.5f, 20, 1.5f, 30, 0.96f, 0.97f, 0.01f, 0);
    last.properties(
        new RecallCurve(
                0.95, List.of(point), 0, 100, 70, 1, true, RecallCurve.QueryKind.ROWS, null, 0)
            .toProperties());
    repository.commit(last.build());
    return of(folder);
  }

  /** The manifests in a folder, and the files of the latest. */
  static Specimen of(Path folder) {
    Repository repository = new Repository(new LocalStorage(folder));
    Manifest head = repository.head();
    // In the manifest's order, as the names are random and a seed must always hit the same file.
    Map<String, byte[]> files = new LinkedHashMap<>();
    Stream.concat(
            repository.versions().stream().map(FileNames::manifest),
            head.files().stream().map(FileRef::name))
        .forEach(name -> files.put(name, read(folder.resolve(name))));
    return new Specimen(files, FileNames.manifest(head.version()));
  }

  /** Makes {@code folder} hold this index alone, with some files changed, or gone if null. */
  Path writeTo(Path folder, Map<String, byte[]> changes) throws IOException {
    Files.createDirectories(folder);
    for (String name : new LocalStorage(folder).names()) {
      Files.delete(folder.resolve(name));
    }
    for (String name : files.keySet()) {
      byte[] content = changes.getOrDefault(name, files.get(name));
      if (content != null) {
        Files.write(folder.resolve(name), content);
      }
    }
    return folder;
  }

  static void verify(Path folder) {
    Storage storage = new LocalStorage(folder);
    Manifest head = new Repository(storage).head();
    IndexVerifier.verify(storage, head, CodeChecks.of(ModelFile.read(storage, head)));
  }

  /** Searches in every way. Each gives a result or a typed error: anything else is thrown. */
  static void search(Path folder) {
    tolerate(
        () -> {
          try (VectorIndex index = VectorIndex.open(folder)) {
            float[] query = vector(index.dim(), new Random(1));
            SearchOptions plain = SearchOptions.defaults();
            tolerate(() -> read(index.search(query, 5)));
            tolerate(() -> read(index.search(query, 100, plain.exhaustive().withAttributes())));
            tolerate(
                () ->
                    read(index.search(query, 5, plain.filter(Filter.parse("b > 9 and f = 'x'")))));
            tolerate(
                () ->
                    read(index.search(query, 5, plain.filter(Filter.allowIds(List.of("1", "3"))))));
            tolerate(() -> read(index.searchWithin(query, 5, 50, plain)));
            tolerate(
                () ->
                    index
                        .searchBatch(new float[][] {query, query}, 5, plain)
                        .forEach(Specimen::read));
            tolerate(() -> index.reconstruct("7"));
          }
        });
  }

  /** As {@link #search}, for the jobs that read an index to change it. */
  static void update(Path folder) {
    IndexFolder index = IndexFolder.at(folder);
    tolerate(index::history);
    tolerate(
        () ->
            index
                .extend(List.of(VectorRow.of("5", vector(DIM, new Random(2)))), List.of("6"))
                .reasonsToRetrain());
    tolerate(index::compact);
  }

  static void tolerate(Runnable use) {
    try {
      use.run();
    } catch (ShardwrightException | NoSuchElementException typed) {
      assertThat(typed).message().isNotBlank();
    }
  }

  private static void read(Hits hits) {
    IntStream.range(0, hits.size()).forEach(hits::stringId);
  }

  private static float[] vector(int dim, Random random) {
    float[] vector = new float[dim];
    for (int i = 0; i < dim; i++) {
      vector[i] = random.nextInt(2); // Bits suit every metric.
    }
    vector[0] = 1;
    return vector;
  }

  private static byte[] read(Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
