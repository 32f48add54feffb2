package io.shardwright.format.internal.links;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.manifest.IndexVerifier;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.ScanSettings;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.internal.update.LocalWorkspace;
import io.shardwright.format.internal.update.Update;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.NearestSets;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class LinkingTest {
  private static final int DIM = 64;
  private static final CodecSettings L2 = CodecSettings.of(Metric.L2, DIM);

  @TempDir private Path root;

  static Stream<CodecSettings> codecs() {
    return Stream.of(
        L2,
        L2.withScanDim(32),
        L2.withCoding(DeltaCoding.PLAIN),
        L2.withDelta(DeltaKind.FLOAT32),
        L2.withScan(ScanSettings.pq(8, 6)).withDelta(DeltaKind.INT6),
        L2.withScan(ScanSettings.FLAT),
        L2.withReducedDim(16));
  }

  @ParameterizedTest
  @MethodSource("codecs")
  void nearlyEveryRowLinksToItsTrueNearest(CodecSettings codec) {
    float[][] rows = rows(1500);
    Storage index = build("index", codec, rows, 24, 3);
    Linking.run(index, 16);
    verify(index);
    assertThat(nearestLinked(rows, LinkedRows.of(index))).isGreaterThan(0.95);
    assertThat(LinkedRows.of(index).values()).allMatch(links -> links.size() == 16);
  }

  @ParameterizedTest(name = "{0} lists, blocks of {1} rows")
  @CsvSource({"60, 500", "2, 1000", "1, 100000"})
  void smallBlocksAndLongListsStillFindTheNearest(int lists, int blockRows) {
    float[][] rows = rows(9000);
    Storage index = build("index", L2, rows, lists, 2);
    link(index, blockRows * DIM, () -> {});
    verify(index);
    assertThat(nearestLinked(rows, LinkedRows.of(index))).isGreaterThan(0.85);
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2", "5, 1", "40, 1"})
  void aFewRowsAllLinkToEachOther(int count, int lists) {
    Storage index = build("index", L2, rows(count), lists, 2);
    Linking.run(index, 64);
    verify(index);
    assertThat(LinkedRows.of(index).values())
        .hasSize(count)
        .allMatch(all -> all.size() == count - 1);
  }

  @ParameterizedTest(name = "noise {0}")
  @CsvSource({"0", "0.02"})
  void linksLeadOutOfEveryGroupOfCopies(float noise) {
    int size = 60;
    float[][] rows = rows(50 * size);
    Random random = new Random(2);
    for (int row = rows.length - 1; row >= 0; row--) {
      for (int i = 0; i < DIM; i++) {
        rows[row][i] = rows[row / size * size][i] + noise * (float) random.nextGaussian();
      }
    }
    Storage index = build("index", L2, rows, 20, 1);
    Linking.run(index, 16);
    LinkedRows.of(index)
        .forEach(
            (row, links) ->
                assertThat(links)
                    .anyMatch(other -> other / size != row / size)
                    .anyMatch(other -> other / size == row / size));
  }

  @Test
  void theWorkForARowIsBoundedInAGiantListOfCopies() {
    float[][] rows = rows(30_000);
    IntStream.range(100, rows.length).forEach(row -> rows[row] = rows[0]);
    Storage index = build("index", L2, rows, 4, 2);
    Manifest head = new Repository(index).head();
    SegmentLinker linker =
        new SegmentLinker(
            index, ModelFile.read(index, head), IdType.INT64, head.shards(), 16, 1 << 19);
    long[] products = {0};
    Products onCpu = new Products.OnCpu();
    Products counting =
        new Products() {
          @Override
          public int batch() {
            return onCpu.batch();
          }

          @Override
          public void offer(
              Int8Rows points, int[] owners, int size, Candidates some, NearestSets sets) {
            products[0] += (long) size * some.count();
            onCpu.offer(points, owners, size, some, sets);
          }
        };
    IntStream.range(0, linker.blocks()).forEach(block -> linker.choose(block, counting));
    assertThat(products[0] / rows.length).isBetween(100L, 4000L);
  }

  @Test
  void deletedRowsGetNoLinksAndCompactionLinksAnew() {
    float[][] rows = rows(2000);
    Storage index = build("index", L2, rows, 20, 2);
    IndexFolder folder = IndexFolder.at(root.resolve("index"));
    folder.delete(IntStream.range(1500, 2000).boxed().toList());
    Linking.run(index, 12);
    LinkedRows.of(index)
        .forEach(
            (row, links) ->
                assertThat(links).hasSize(row < 1500 ? 12 : 0).allMatch(id -> id < 1500));

    folder.extend(vectorRows(rows, 1500, 2000), List.of(7));
    assertThat(head(index).segments()).map(Segment::linkDegree).containsExactly(12, 0);
    verify(index);
    folder.compact(3);
    verify(index);
    assertThat(head(index).segments()).map(Segment::linkDegree).containsExactly(12);
    assertThat(nearestLinked(rows, LinkedRows.of(index))).isGreaterThan(0.95);
  }

  @Test
  void aLargeExtendGetsLinksOnlyIfTheIndexHasThem() {
    float[][] rows = rows(1000 + LinkPlan.LEAST_ROWS);
    List<VectorRow> added = vectorRows(rows, 1000, rows.length);
    for (int degree : new int[] {0, 8}) {
      Storage index = build("index" + degree, L2, Arrays.copyOf(rows, 1000), 300, 1);
      if (degree > 0) {
        Linking.run(index, degree);
      }
      IndexFolder.at(root.resolve("index" + degree)).extend(added);
      assertThat(head(index).segments()).map(Segment::linkDegree).containsExactly(degree, degree);
    }
  }

  @Test
  void mergePullRollbackAndVacuumKeepTheLinks() throws IOException {
    Storage index = build("index", L2, rows(500), 6, 2);
    Linking.run(index, 8);
    Linking.run(index, 16);
    Map<Integer, List<Integer>> links = LinkedRows.of(index);
    IndexFolder folder = IndexFolder.at(root.resolve("index"));
    IndexFolder.at(root.resolve("merged")).merge(List.of(folder));
    folder.pullTo(root.resolve("pulled"));
    folder.rollback(1);
    folder.rollback(3);
    folder.vacuum(1, Duration.ZERO);
    assertThat(index.names()).filteredOn(name -> name.startsWith("links-")).hasSize(2);
    for (String name : List.of("index", "merged", "pulled")) {
      Storage copy = new LocalStorage(root.resolve(name));
      verify(copy);
      assertThat(LinkedRows.of(copy)).isEqualTo(links);
    }
  }

  @Test
  void rowsThatChangeWhileAJobLinksStayChanged() {
    float[][] rows = rows(600);
    Storage index = build("index", L2, rows, 6, 2);
    IndexFolder folder = IndexFolder.at(root.resolve("index"));
    link(index, 1 << 20, () -> folder.extend(vectorRows(rows, 0, 5), List.of(9)));
    verify(index);
    assertThat(head(index).liveRows()).isEqualTo(599);
    assertThat(head(index).segments()).map(Segment::linkDegree).containsExactly(16, 0);
    assertThatThrownBy(() -> link(index, 1 << 20, folder::compact))
        .isInstanceOf(CommitConflictException.class)
        .hasMessageContaining("rewrote the rows");
  }

  @Test
  void aReleaseWithoutLinksRefusesOnlyTheVersionsThatHaveThem() throws IOException {
    Storage index = build("index", L2, rows(50), 2, 1);
    Linking.run(index, 16);
    FrameReader.open(index.open(FileNames.manifest(1)), FileKind.MANIFEST, 4).close();
    assertThatThrownBy(
            () -> FrameReader.open(index.open(FileNames.manifest(2)), FileKind.MANIFEST, 4))
        .isInstanceOf(IndexTooNewException.class);
  }

  @Test
  void codesThatCannotScoreOneRowAreRefused() {
    Map.of("--delta none", L2.withDelta(DeltaKind.NONE), "keyframe", L2.withKeyframes(4))
        .forEach(
            (cause, codec) ->
                assertThatThrownBy(() -> Linking.run(build(cause, codec, rows(50), 2, 1), 16))
                    .isInstanceOf(BadInputException.class)
                    .hasMessageContainingAll("can't have links", cause));
    assertThatThrownBy(() -> LinkPlan.check(CodecSettings.of(Metric.HAMMING, DIM)))
        .hasMessageContaining("Hamming");
  }

  @Test
  void anAddressTakesThreeBytesWhereTheySufficeAndAllOfFour() {
    assertThat(LinkLayout.of(16, 4096, 4096).linkBytes()).isEqualTo(3);
    assertThat(LinkLayout.of(16, 4097, 2048).linkBytes()).isEqualTo(3);
    assertThat(LinkLayout.of(16, 4097, 2049).linkBytes()).isEqualTo(4);
    LinkLayout largest = LinkLayout.of(16, 1 << 20, 4096);
    assertThat(largest.chunkOf(largest.address((1 << 20) - 1, 4095))).isEqualTo((1 << 20) - 1);
    assertThat(LinkLayout.fits((1 << 20) + 1, 4096)).isFalse();
  }

  /** Links every segment, and runs {@code meanwhile} before the commit. */
  private static void link(Storage index, int blockBytes, Runnable meanwhile) {
    Manifest base = head(index);
    Model model = ModelFile.read(index, base);
    try (LocalWorkspace work = new LocalWorkspace(index)) {
      List<Segment> linked =
          base.segments().stream()
              .map(segment -> Linking.link(work, model, IdType.INT64, segment, 16, blockBytes))
              .toList();
      meanwhile.run();
      Linking.commit(new Update(work, "link", null), base, linked, next -> {});
    }
  }

  /** Rows that fill 8 dimensions evenly, so that many have their nearest in another list. */
  private static float[][] rows(int count) {
    Random random = new Random(1);
    double[] axes = random.doubles(8 * DIM, -1, 1).toArray();
    float[][] rows = new float[count][DIM];
    for (float[] row : rows) {
      for (int axis = 0; axis < 8; axis++) {
        double along = random.nextGaussian();
        for (int i = 0; i < DIM; i++) {
          row[i] += (float) (along * axes[axis * DIM + i]);
        }
      }
    }
    return rows;
  }

  /** The share of a sample of rows that link to their nearest, by brute force. */
  private static double nearestLinked(float[][] rows, Map<Integer, List<Integer>> links) {
    return IntStream.range(0, 100)
        .map(i -> i * (rows.length / 100))
        .map(
            row -> {
              int nearest =
                  links.keySet().stream()
                      .filter(other -> other != row)
                      .map(other -> Map.entry(other, squaredDistance(rows[row], rows[other])))
                      .min(Comparator.comparingDouble(Map.Entry::getValue))
                      .orElseThrow()
                      .getKey();
              return links.getOrDefault(row, List.of()).contains(nearest) ? 1 : 0;
            })
        .average()
        .orElseThrow();
  }

  private static double squaredDistance(float[] a, float[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += ((double) a[i] - b[i]) * ((double) a[i] - b[i]);
    }
    return sum;
  }

  private static List<VectorRow> vectorRows(float[][] rows, int from, int to) {
    return IntStream.range(from, to).mapToObj(row -> VectorRow.of(row, rows[row])).toList();
  }

  private Storage build(String name, CodecSettings codec, float[][] rows, int lists, int shards) {
    RowBatch batch = new RowBatch(DIM, rows.length);
    for (int row = 0; row < rows.length; row++) {
      batch.add(Ids.of(row), rows[row], new byte[0]);
    }
    Storage index = new LocalStorage(root.resolve(name));
    LocalBuild.build(index, codec, lists, shards, IdType.INT64, AttributeSchema.EMPTY, batch, 1);
    return index;
  }

  private static Manifest head(Storage index) {
    return new Repository(index).head();
  }

  private static void verify(Storage index) {
    IndexVerifier.verify(index, head(index), CodeChecks.of(ModelFile.read(index, head(index))));
  }
}
