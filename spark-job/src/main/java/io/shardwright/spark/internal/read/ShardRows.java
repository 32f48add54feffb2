package io.shardwright.spark.internal.read;

import static io.shardwright.spark.internal.read.IndexRelation.FIRST_ATTRIBUTE;
import static io.shardwright.spark.internal.read.IndexRelation.ID;
import static io.shardwright.spark.internal.read.IndexRelation.LIST;

import io.shardwright.format.internal.decode.ChunkUnpacker;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.jspecify.annotations.Nullable;

/** Some fields of an {@link IndexRelation}, for one shard. It checks and reads only their parts. */
final class ShardRows implements AutoCloseable {
  private final PinnedVersion index;
  private final Manifest manifest;
  private final int[] fields;
  private final Snapshot snapshot;
  private final ShardReader shard;
  private final Deletes deletes;
  private final ShardColumn ids = new ShardColumn();
  private final ShardColumn attributes = new ShardColumn();

  ShardRows(PinnedVersion index, int number, int[] fields) {
    BitSet only = new BitSet();
    only.set(number);
    this.index = index;
    this.manifest = index.manifest();
    this.fields = fields;
    this.snapshot = Snapshot.openShards(index.storage(), manifest, only);
    this.shard = snapshot.shard(number);
    this.deletes = snapshot.deletes(number);
  }

  /** A chunk's live rows, valid until the next call. */
  Iterator<InternalRow> ofList(int chunk) {
    List<IntFunction<@Nullable Object>> readers = new ArrayList<>();
    for (int field : fields) {
      readers.add(reader(field, chunk));
    }
    return IntStream.range(0, shard.rows(chunk))
        .filter(row -> !deletes.isDeleted(shard.firstRow(chunk) + row))
        .<InternalRow>mapToObj(
            row ->
                new GenericInternalRow(readers.stream().map(reader -> reader.apply(row)).toArray()))
        .iterator();
  }

  @Override
  public void close() {
    snapshot.close();
  }

  private IntFunction<@Nullable Object> reader(int field, int chunk) {
    if (field == ID) {
      shard.checkedIds(chunk, ids);
      return row -> SparkValues.id(manifest.idType(), ids.get(row));
    } else if (field == LIST) {
      return row -> shard.cluster(chunk);
    } else if (field - FIRST_ATTRIBUTE < manifest.attributes().size()) {
      shard.checkedAttributes(chunk, attributes);
      AttributeCursor cursor = new AttributeCursor(manifest.attributes());
      return row ->
          SparkValues.attribute(attributes.attributes(row, cursor).value(field - FIRST_ATTRIBUTE));
    }
    byte[] records = new ChunkUnpacker(index.model()).records(shard, chunk);
    RowDecoder decoder = new RowDecoder(index.model());
    int stride = index.model().recordBytes();
    return row ->
        UnsafeArrayData.fromPrimitiveArray(
            decoder.decode(shard.cluster(chunk), records, row * stride));
  }
}
