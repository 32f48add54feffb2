package io.shardwright.format.internal.update;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.FileNames;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.update.UpkeepPolicy.Job;
import io.shardwright.format.internal.update.UpkeepPolicy.Need;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is merged, advised and refused, on segments that have counts but no files. */
class PoliciesTest {
  private static final int ROWS = 1_000_000;

  @TempDir Path path;

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.25, 0.5, 0.75, 1})
  void aYearOfUpdatesLeavesFewSegmentsAndCopiesUnderFiveRowsForEach(double replacing) {
    List<Segment> segments = new ArrayList<>(List.of(segment(ROWS, 0)));
    int daily = ROWS * 3 / 1000;
    long copied = 0;
    for (int day = 0; day < 365; day++) {
      double share = replacing * daily / live(segments);
      segments.replaceAll(
          old ->
              segment(
                  old.storedRows(), old.storedRows() - Math.round(old.liveRows() * (1 - share))));
      segments.add(segment(daily, 0));
      copied += merge(segments, Long.MAX_VALUE);
      assertThat(segments).hasSizeLessThan(30);
    }
    assertThat(copied).isBetween(365L * daily, 5L * 365 * daily);
  }

  @Test
  void updatesOfAnySizeLeaveALogarithmicCountAndNoMergePassesItsLimit() {
    Random random = new Random(1);
    List<Segment> segments = new ArrayList<>(List.of(segment(1000L * ROWS, 0)));
    for (int update = 0; update < 3000; update++) {
      segments.add(segment((long) Math.pow(10, 4 * random.nextDouble()), 0));
      assertThat(merge(segments, 5 * ROWS)).isLessThanOrEqualTo(5 * ROWS);
      assertThat(segments).hasSizeLessThan(80);
    }
  }

  @Test
  void aLargestSegmentThatIsDueButOverTheLimitStays() {
    List<Segment> segments = new ArrayList<>(List.of(segment(ROWS, ROWS / 2)));
    Stream.generate(() -> segment(10, 0)).limit(10).forEach(segments::add);

    assertThat(MergePolicy.choose(segments, ROWS)).hasSize(11);
    assertThat(MergePolicy.choose(segments, 1000)).hasSize(10);
  }

  @Test
  void eachJobIsAdvisedByItsOwnMeasurement() {
    Segment whole = segment(ROWS, 0);
    assertThat(needs(Map.of(), whole, segment(1000, 0))).isEmpty();
    assertThat(needs(Map.of(), segment(ROWS, ROWS / 5)))
        .singleElement()
        .returns(Job.COMPACT, Need::job)
        .returns("20% of the stored rows are deleted.", Need::reason);
    assertThat(needs(Map.of("drift.rows-since-tuning", "300000"), whole))
        .map(Need::job)
        .containsExactly(Job.TUNE);
    assertThat(needs(Map.of(BuildProperties.ROWS_IN, "200"), whole))
        .map(Need::reason)
        .containsExactly("The model was made for 200 rows, and there are 1,000,000.");
    assertThat(
            needs(
                Map.of(BuildProperties.ROWS_IN, "200", BuildProperties.TRAINING_ROWS, "0"), whole))
        .as("another's model")
        .isEmpty();
    assertThat(needs(Map.of("drift.rows", "200000", "drift.quantization-error", "2"), whole))
        .map(Need::job)
        .containsExactly(Job.RETRAIN);
    assertThat(needs(Map.of("drift.rows", "200", "drift.quantization-error", "2"), whole))
        .as("a few odd rows")
        .isEmpty();
  }

  @Test
  void aVersionWithMoreFilesThanAProcessCanMapIsNotCommitted() {
    List<ShardFile> shards = Stream.generate(() -> shard(1, 0)).limit(67_000).toList();
    Manifest version = version(Map.of(), new Segment(shards, List.of(file("lookup"))));

    assertThatThrownBy(() -> new Repository(new LocalStorage(path)).commit(version))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("67001 memory mappings", "Compact the index");
    assertThat(path).isEmptyDirectory();
    Planner planner = new Planner(CodecSettings.of(Metric.L2, 8), null, Planner.MAX_SHARDS, null);
    assertThat(planner.shardsFor(1000, 8)).isEqualTo(1000);
    assertThatThrownBy(() -> planner.shardsFor(ROWS, 8)).hasMessageContaining("fewer --shards");
  }

  private List<Need> needs(Map<String, String> properties, Segment... segments) {
    return UpkeepPolicy.needs(version(properties, segments));
  }

  /** An index that was built and tuned on {@link #ROWS} rows. */
  private Manifest version(Map<String, String> properties, Segment... segments) {
    return new Repository(new LocalStorage(path))
        .startBuild("build", false)
        .model(file("model"), 1)
        .segments(List.of(segments))
        .property(BuildProperties.ROWS_IN, Integer.toString(ROWS))
        .property(BuildProperties.TRAINING_ROWS, "1000")
        .property(BuildProperties.QUANTIZATION_ERROR, "1")
        .properties(
            Map.of(
                "tune.target",
                "0.95",
                "tune.points",
                "1,1,1,1,1,1,1,1,0",
                "tune.chosen",
                "0",
                "tune.queries",
                "1",
                "tune.rows",
                Integer.toString(ROWS),
                "tune.ceiling",
                "1"))
        .properties(properties)
        .build();
  }

  private static long merge(List<Segment> segments, long mostRows) {
    List<Segment> chosen = MergePolicy.choose(segments, mostRows);
    if (!chosen.isEmpty()) {
      segments.removeAll(chosen);
      segments.add(segment(live(chosen), 0));
    }
    return live(chosen);
  }

  private static long live(List<Segment> segments) {
    return segments.stream().mapToLong(Segment::liveRows).sum();
  }

  private static Segment segment(long rows, long deleted) {
    return new Segment(List.of(shard((int) rows, (int) deleted)), List.of(file("lookup")));
  }

  private static ShardFile shard(int rows, int deleted) {
    return new ShardFile(
        file("shard"), rows, 1, 0, 0, deleted == 0 ? null : file("deletes"), deleted);
  }

  private static FileRef file(String role) {
    return new FileRef(FileNames.of(role, UUID.randomUUID()), 100, 0);
  }
}
