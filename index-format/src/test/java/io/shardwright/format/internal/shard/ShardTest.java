package io.shardwright.format.internal.shard;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.lookup.LookupWriter;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.update.IndexFolder;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShardTest {
  private static final ByteBuffer NO_CODES = ByteBuffer.allocate(0);

  @TempDir Path folder;

  @Property(seed = "1")
  void aColumnGivesBackItsValues(@ForAll @Size(min = 1, max = 50) List<byte[]> values) {
    assertRoundTrip(values);
  }

  @Test
  void aColumnGivesBackItsValuesWhereItsEndsGrowFromTwoBytesToFour() {
    for (int length = 65_520; length < 65_540; length++) {
      assertRoundTrip(List.of(new byte[] {1}, new byte[length], new byte[] {2}));
    }
  }

  @Test
  void deletesCountAnyRangeAsABitSetDoes() {
    Storage storage = new LocalStorage(folder);
    ShardFile shard =
        write(storage, LongStream.range(0, 300).mapToObj(Ids::of).toList(), IdType.INT64);
    BitSet rows = new BitSet();
    new Random(1).ints(150, 0, 300).forEach(rows::set);
    try (Deletes deletes = Deletes.open(storage, Deletes.write(storage, 7, shard, rows), 7)) {
      for (int from = 0; from < 300; from++) {
        assertThat(deletes.isDeleted(from)).isEqualTo(rows.get(from));
        for (int to = from; to <= 300; to += 7) {
          assertThat(deletes.count(from, to - from)).isEqualTo(rows.get(from, to).cardinality());
        }
      }
    }
  }

  @Test
  void aLookupOfSeveralPartitionsFindsEveryIdAndNoOther() {
    Storage storage = new LocalStorage(folder);
    List<byte[]> ids =
        IntStream.range(0, 500).mapToObj(id -> Ids.of("é".repeat(id % 5) + id)).toList();
    List<ShardFile> shards =
        List.of(
            write(storage, ids.subList(0, 200), IdType.STRING),
            write(storage, ids.subList(200, 500), IdType.STRING));
    LookupLayout layout = new LookupLayout(shards, 7);
    List<FileRef> lookups = new ArrayList<>();
    for (int partition = 0; partition < 7; partition++) {
      int wanted = partition;
      try (LookupWriter writer = new LookupWriter(storage, 7, layout, partition)) {
        IntStream.range(0, 500)
            .filter(row -> layout.partition(Ids.hash(ids.get(row))) == wanted)
            .mapToLong(
                row ->
                    layout.entry(
                        Ids.hash(ids.get(row)), row < 200 ? 0 : 1, row < 200 ? row : row - 200))
            .sorted()
            .forEach(writer::add);
        lookups.add(writer.finish());
      }
    }
    Repository repository = new Repository(storage);
    Manifest.Builder first = repository.startBuild("build", false).idType(IdType.STRING);
    FileRef model = FrameWriter.create(storage, FileKind.MODEL, 7).finish();
    Manifest version =
        repository.commit(first.model(model, 7).addSegment(new Segment(shards, lookups)).build());
    assertThat(repository.head()).isEqualTo(version);
    try (Snapshot snapshot = Snapshot.open(storage, version)) {
      for (int row = 0; row < 500; row++) {
        assertThat(snapshot.find(ids.get(row)))
            .isEqualTo(row < 200 ? Snapshot.address(0, row) : Snapshot.address(1, row - 200));
        assertThat(snapshot.find(Ids.of("absent" + row))).isEqualTo(Snapshot.ABSENT);
      }
    }
    List<String> everyOther =
        IntStream.range(0, 500)
            .mapToObj(id -> "é".repeat(id % 2 * (id % 5)) + (id % 2 == 0 ? "no" : id))
            .toList();
    assertThat(IndexFolder.at(folder).delete(everyOther).rowsDeleted()).isEqualTo(250);
  }

  @Test
  void theHashOfAnIdNeverChanges() {
    assertThat(Ids.hash(Ids.of("violin"))).isEqualTo(0x2763283f25016df0L);
    assertThat(Ids.hash(Ids.of(-2))).isEqualTo(0x20a0f5aac6d7b092L);
  }

  private static ShardFile write(Storage storage, List<byte[]> ids, IdType type) {
    try (ShardWriter shard = new ShardWriter(storage, 7, type, AttributeSchema.EMPTY)) {
      shard.addChunk(
          0,
          0,
          NO_CODES,
          NO_CODES,
          strings(ids),
          strings(Collections.nCopies(ids.size(), new byte[0])));
      return shard.finish();
    }
  }

  private static ByteStrings strings(List<byte[]> values) {
    ByteStrings strings = new ByteStrings();
    values.forEach(strings::add);
    return strings;
  }

  private static void assertRoundTrip(List<byte[]> values) {
    ByteBuffer part = ShardColumn.encode(strings(values), 0).order(ByteOrder.LITTLE_ENDIAN);
    ShardColumn column = new ShardColumn();
    column.span.point(part, 0, part.limit());
    column.load("part", values.size(), 0);
    for (int row = 0; row < values.size(); row++) {
      assertThat(column.get(row)).isEqualTo(values.get(row));
    }
  }
}
