package io.shardwright.loader.internal.hits;

import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.store.ChunkTable;
import org.jspecify.annotations.Nullable;

/** Reads what is stored at the places of a {@link Ranking}. For one thread, which holds a lease. */
public final class RowValues {
  private final OpenIndex index;
  private final ChunkTable chunks;
  private final ShardColumn column = new ShardColumn();
  private @Nullable RowDecoder decoder;

  public RowValues(OpenIndex index) {
    this.index = index;
    chunks = index.chunks();
  }

  /** The column that a user names, by the rule of a filter. */
  public static int columnOf(AttributeSchema schema, String name) {
    return Binder.columnOf(schema, name, '"' + name + '"');
  }

  public byte[] id(long place) {
    int chunk = Ranking.chunk(place);
    return chunks.reader(chunk).ids(chunks.inShard(chunk), column).get(Ranking.row(place));
  }

  /** A row's values in some columns. */
  public @Nullable Object[] attributes(long place, int[] columns) {
    @Nullable Object[] values = new Object[columns.length];
    if (columns.length > 0) {
      int chunk = Ranking.chunk(place);
      AttributeCursor cursor =
          chunks
              .reader(chunk)
              .attributes(chunks.inShard(chunk), column)
              .attributes(Ranking.row(place), new AttributeCursor(index.manifest().attributes()));
      for (int i = 0; i < columns.length; i++) {
        values[i] = cursor.value(columns[i]);
      }
    }
    return values;
  }

  /** A row's vector, decoded. */
  public float[] vector(long place) {
    if (decoder == null) {
      decoder = new RowDecoder(index.model());
    }
    int chunk = Ranking.chunk(place);
    return decoder.decode(chunks.reader(chunk), chunks.inShard(chunk), Ranking.row(place));
  }
}
