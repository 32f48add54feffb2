package io.shardwright.format.internal.encode;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.LocalStorage;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PackedShardTest {
  @TempDir Path folder;

  /** So it does no harm if a shuffle brings two shards' rows to one task. */
  @Test
  void oneRunOfRowsIsCutIntoAShardForEachRangeThatHasRows() {
    RowBatch sample = new RowBatch(2, 2);
    sample.add(Ids.of(0), new float[] {0, 1}, new byte[0]);
    sample.add(Ids.of(1), new float[] {1, 0}, new byte[0]);
    Model model = LocalBuild.train(CodecSettings.of(Metric.L2, 2), 2, sample, 1);
    long secondList = 1L << 32;
    ShardRanges ranges = ShardRanges.of(new long[] {0, 2, 3, secondList + 1}, 4);
    Iterator<EncodedRow> rows =
        LongStream.of(0, 1, 3, secondList, secondList + 1)
            .mapToObj(
                key -> new EncodedRow(key, Ids.of(key), new byte[model.recordBytes()], new byte[0]))
            .iterator();

    List<PackedShard> shards =
        PackedShard.writeAll(
            new LocalStorage(folder), model, IdType.INT64, AttributeSchema.EMPTY, ranges, rows);

    assertThat(shards).extracting(PackedShard::range).containsExactly(0, 2, 3);
    assertThat(shards)
        .extracting(PackedShard::listRows)
        .containsExactly(new int[] {2}, new int[] {1, 1}, new int[] {1});
  }
}
