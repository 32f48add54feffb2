package io.shardwright.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexNotFoundException;
import io.shardwright.format.Metric;
import io.shardwright.format.Residency;
import io.shardwright.format.StoreException;
import io.shardwright.format.VersionRemovedException;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.SearchOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.s3.LoopbackS3.Fault;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.services.s3.S3Client;

/** Against a server that the test starts, with dummy keys. Nothing looks beyond loopback. */
@Timeout(120)
class S3StoreTest {
  private static final int DIM = 32;
  private static final String URI = "s3://bucket/a b+c%20d/docs.index";
  private static final OpenOptions ON_DEMAND = OpenOptions.defaults().resident(Residency.NONE);
  private static final SearchOptions FEW = SearchOptions.defaults().probes(4).refine(20);
  private static final float[] QUERY = vector(new Random(2));

  @TempDir static Path root;
  private static LoopbackS3 s3;
  private static Map<String, String> settings;
  private static S3Client impatient;
  private static String expected;

  @BeforeAll
  static void start() throws IOException {
    s3 = new LoopbackS3(root);
    settings =
        Map.of(
            "aws.endpointUrlS3", s3.endpoint().toString(),
            "aws.region", "us-east-1",
            "aws.accessKeyId", "dummy",
            "aws.secretAccessKey", "dummy",
            "aws.disableEc2Metadata", "true",
            "aws.configFile", root.resolve("none").toString(),
            "aws.sharedCredentialsFile", root.resolve("none").toString());
    settings.forEach(System::setProperty);
    impatient =
        S3Client.builder()
            .endpointOverride(s3.endpoint())
            .overrideConfiguration(all -> all.retryStrategy(AwsRetryStrategy.doNotRetry()))
            .httpClientBuilder(Apache5HttpClient.builder().socketTimeout(Duration.ofMillis(300)))
            .build();
    expected = answer(build("a b+c%20d/docs.index"));
    // A neighbour whose name starts the same, and a folder within.
    Files.writeString(root.resolve("bucket/a b+c%20d/docs.index2"), "other");
    Files.writeString(
        Files.createDirectory(root.resolve("bucket/a b+c%20d/docs.index/old"))
            .resolve("manifest-0000000009.sw"),
        "other");
  }

  @AfterAll
  static void stop() {
    impatient.close();
    s3.close();
    settings.keySet().forEach(System::clearProperty);
  }

  @BeforeEach
  void behave() {
    s3.faults(path -> Fault.NONE);
    s3.keysAPage(1000);
  }

  @ParameterizedTest
  @ValueSource(strings = {URI, "s3a://bucket/a b+c%20d/docs.index/"})
  void theUsualSettingsOpenAnIndexWhoseListingHasManyPages(String uri) {
    s3.keysAPage(2);
    try (VectorIndex index = VectorIndex.open(S3Store.open(uri), OpenOptions.defaults())) {
      assertThat(answer(index)).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @EnumSource(
      names = {"NONE", "DENIED"},
      mode = EnumSource.Mode.EXCLUDE)
  void aPassingFaultIsRetried(Fault fault) {
    try (VectorIndex index = open(URI, ON_DEMAND)) {
      AtomicInteger requests = new AtomicInteger();
      s3.faults(path -> requests.getAndIncrement() < 2 ? fault : Fault.NONE);
      assertThat(answer(index)).isEqualTo(expected);
      assertThat(requests).hasValueGreaterThan(2);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "SLOW_DOWN, 503 SlowDown (tried 6 times)",
    "SILENCE, timed out",
    "CUT_REPLY, (tried 6 times)",
    "DENIED, s3:GetObject",
    "FLIPPED_BIT, fail their checksum"
  })
  void aLastingFaultIsATypedErrorAndLeavesNothingWrongInTheCache(Fault fault, String message) {
    try (VectorIndex index = open(URI, ON_DEMAND)) {
      s3.faults(path -> fault);
      assertThatThrownBy(() -> answer(index))
          .isInstanceOf(
              fault == Fault.FLIPPED_BIT ? CorruptIndexException.class : StoreException.class)
          .hasMessageContainingAll(URI + "/shard-", message);
      s3.faults(path -> Fault.NONE);
      assertThat(answerOnceRequestsHaveEnded(index)).isEqualTo(expected);
    }
  }

  @Test
  void aVacuumedVersionSaysSoAndAReloadCuresIt() {
    Path folder = build("vacuumed");
    try (VectorIndex index = open("s3://bucket/vacuumed", ON_DEMAND)) {
      IndexFolder.at(folder).delete(List.of(1L, 2L));
      IndexFolder.at(folder).compact(1);
      IndexFolder.at(folder).vacuum(1, Duration.ZERO);
      assertThatThrownBy(() -> answer(index))
          .isInstanceOf(VersionRemovedException.class)
          .hasMessageContaining("Reload");
      assertThat(index.reload()).isTrue();
      assertThat(answer(index)).isEqualTo(answer(folder));
    }
  }

  @Test
  void aReloadKeepsWhatWasFetchedOfTheShardsThatStay() {
    Path folder = build("followed");
    try (VectorIndex index = open("s3://bucket/followed", ON_DEMAND)) {
      long nearest = index.search(QUERY, 10, FEW.refine(4000)).longId(0);
      IndexFolder.at(folder).delete(List.of(nearest));
      assertThat(index.reload()).isTrue();
      s3.takeCounts();
      assertThat(answer(index)).isEqualTo(answer(folder)).isNotEqualTo(expected);
      assertThat(s3.takeCounts().requests()).isZero();
    }
  }

  @Test
  void aMirrorFollowsTheBucketAndDropsOldVersions(@TempDir Path mirror) {
    Path folder = build("mirrored");
    try (VectorIndex index = open("s3://bucket/mirrored", OpenOptions.defaults().mirror(mirror))) {
      for (long id = 0; id < 3; id++) {
        IndexFolder.at(folder).delete(List.of(id));
        IndexFolder.at(folder).compact(1);
        assertThat(index.reload()).isTrue();
        assertThat(index.rows()).isEqualTo(3999 - id);
      }
      assertThat(index.reload()).isFalse();
      assertThat(mirror.toFile().list((in, name) -> name.startsWith("manifest"))).hasSize(2);
      assertThat(mirror.toFile().list((in, name) -> name.startsWith("shard"))).hasSize(2);

      IndexFolder.at(folder).compact(2);
      s3.faults(path -> path.contains("shard-") ? Fault.FLIPPED_BIT : Fault.NONE);
      assertThatThrownBy(index::reload).isInstanceOf(CorruptIndexException.class);
      assertThat(answer(index)).isEqualTo(answer(mirror)).isEqualTo(answer(folder));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"s3://bucket/nothing", "s3://no-bucket/docs.index", "s3://bucket"})
  void aPlaceWithNoIndexIsNamed(String uri) {
    assertThatThrownBy(() -> open(uri, ON_DEMAND))
        .isInstanceOf(IndexNotFoundException.class)
        .hasMessageContaining(uri + ": no index here");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "s3://", "s3:/bucket/x", "gs://bucket/x", "s3://key:secret@bucket/x"})
  void anotherKindOfUriIsRefusedWithoutItsKeys(String uri) {
    assertThatThrownBy(() -> S3Store.open(uri, impatient))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("s3://BUCKET/FOLDER")
        .hasMessageNotContaining("secret");
  }

  /** A search fails with its first request, and the next may share another that is about to. */
  private static String answerOnceRequestsHaveEnded(VectorIndex index) {
    for (int attempt = 0; ; attempt++) {
      try {
        return answer(index);
      } catch (StoreException | CorruptIndexException shared) {
        if (attempt == 4) {
          throw shared;
        }
      }
    }
  }

  private static VectorIndex open(String uri, OpenOptions options) {
    return VectorIndex.open(S3Store.open(uri, impatient), options);
  }

  private static String answer(VectorIndex index) {
    return index.search(QUERY, 10, FEW).toString();
  }

  private static String answer(Path folder) {
    try (VectorIndex index = VectorIndex.open(folder)) {
      return answer(index);
    }
  }

  private static Path build(String key) {
    Path folder = root.resolve("bucket").resolve(key);
    Random random = new Random(1);
    RowBatch rows = new RowBatch(DIM, 4000);
    for (int row = 0; row < 4000; row++) {
      rows.add(Ids.of(row), vector(random), new byte[0]);
    }
    CodecSettings codec = CodecSettings.of(Metric.L2, DIM);
    LocalBuild.build(
        new LocalStorage(folder), codec, 40, 3, IdType.INT64, AttributeSchema.EMPTY, rows, 1);
    return folder;
  }

  private static float[] vector(Random random) {
    float[] vector = new float[DIM];
    for (int i = 0; i < DIM; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return vector;
  }
}
