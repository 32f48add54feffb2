package io.shardwright.spark.internal.sync;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.VectorRow;
import io.shardwright.spark.Shardwright;
import io.shardwright.spark.SyncAction;
import io.shardwright.spark.TestSpark;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Random changes to a table and to its index, with a sync after every few, against the table's own
 * rows. {@code -Dsequences=N} runs more of them.
 */
class RandomSyncsTest {
  private static final int IDS = 150;
  private static final int SYNCS = 10;

  @TempDir Path folder;

  @Test
  void aSyncAlwaysLeavesTheTablesRowsAndASecondCommitsNothing() throws IOException {
    for (int seed = 0; seed < Integer.getInteger("sequences", 1); seed++) {
      Random random = new Random(seed);
      DeltaLogWriter table = new DeltaLogWriter(folder.resolve("table" + seed));
      Path index = folder.resolve("index" + seed);
      SyncAction sync = Shardwright.sync(TestSpark.session()).input(table.root.toString());
      table.append(Doc.range(0, 100));
      sync.option("attributes", "tag")
          .option("lists", 4)
          .option("no-tune", true)
          .option("duplicate-ids", "keep-one")
          .option("max-deletes", 1)
          .writeTo(index.toString());
      for (int round = 0; round < SYNCS; round++) {
        for (int changes = 1 + random.nextInt(2); changes > 0; changes--) {
          change(table, random);
        }
        meddle(index, random);
        long version = sync.writeTo(index.toString()).version();
        Doc.assertIn(index, table.docs());
        if (random.nextInt(3) == 0) {
          assertThat(sync.writeTo(index.toString()).version())
              .as("seed %s", seed)
              .isEqualTo(version);
        }
      }
    }
  }

  private static void change(DeltaLogWriter table, Random random) throws IOException {
    Set<Long> ids = random.longs(8, 0, IDS).boxed().collect(Collectors.toCollection(TreeSet::new));
    // Few revisions and tags, so that a row often changes in one alone, or returns to an old state.
    List<Doc> docs =
        ids.stream()
            .map(id -> new Doc(id, random.nextInt(3), random.nextBoolean() ? "a" : "b"))
            .toList();
    switch (random.nextInt(14)) {
      case 0 -> table.optimize();
      case 1 -> table.restore(1 + random.nextInt(3));
      case 2 -> table.vacuum();
      case 3 -> table.replace(Doc.range(10, 90));
      case 4 -> table.append(docs.subList(0, 1));
      case 5, 6 -> table.merge(doc -> ids.contains(doc.id()), List.of(), random.nextBoolean());
      default -> table.merge(doc -> ids.contains(doc.id()), docs, random.nextBoolean());
    }
  }

  private static void meddle(Path index, Random random) {
    IndexFolder local = IndexFolder.at(index);
    long id = random.nextInt(IDS);
    float[] vector = Objects.requireNonNull(new Doc(id, 9, "").vector());
    switch (random.nextInt(12)) {
      case 0 -> local.delete(List.of(id));
      case 1 -> local.extend(List.of(VectorRow.of(id, vector).with("tag", "other")));
      case 2 -> local.compact();
      case 3 ->
          local.rollback(local.history().get(random.nextInt(local.history().size())).version());
      case 4 -> local.vacuum(1, Duration.ZERO);
      default -> {}
    }
  }
}
