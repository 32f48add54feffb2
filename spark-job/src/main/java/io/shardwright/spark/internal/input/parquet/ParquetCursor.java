package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.HivePartitions;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.Split;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.parquet.format.RowGroup;
import org.jspecify.annotations.Nullable;

/** The rows of a split of a Parquet file. Only the projected columns are touched. */
final class ParquetCursor implements RowCursor {
  private interface Values {
    @Nullable Object next() throws IOException;
  }

  private final InputFile file;
  private final List<SeekableSource> streams = new ArrayList<>();
  private final List<LeafReader> leaves = new ArrayList<>();
  private final List<Values> attributes = new ArrayList<>();
  private final Schema schema;
  private final Iterator<RowGroup> groups;
  private final Values ids;
  private final @Nullable VectorReader vectors;
  private final long end;
  private long next;
  private long groupEnd;

  ParquetCursor(FileOpener opener, Split split, Projection projection) {
    file = split.file();
    next = split.firstRow();
    end = next + split.rows();
    try {
      streams.add(opener.open(file));
      Footer footer = Footer.read(streams.get(0));
      schema = footer.schema();
      groups = footer.groups().iterator();
      ids = values(projection.id());
      projection.attributes().forEach(column -> attributes.add(values(column)));
      Schema.Field vector = projection.vector() == null ? null : schema.find(projection.vector());
      // A stream of their own lets an object store send the vectors without a break.
      streams.add(opener.open(file));
      vectors = vector == null ? null : new VectorReader(open(vector, streams.get(1)));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  @Override
  public boolean next(RawRow row) {
    if (next == end) {
      return false;
    }
    try {
      if (next >= groupEnd) {
        enterGroup();
      }
      row.id = ids.next();
      for (int i = 0; i < attributes.size(); i++) {
        row.attributes[i] = attributes.get(i).next();
      }
      if (vectors == null) {
        row.vector.fail(Fault.NULL_VECTOR);
      } else {
        vectors.read(row.vector);
      }
      row.numberInFile = next++;
      for (int i = 0; next == groupEnd && i < leaves.size(); i++) {
        leaves.get(i).expectEnd();
      }
      return true;
    } catch (IOException | RuntimeException e) {
      for (Throwable cause = e; cause != null; cause = cause.getCause()) {
        if (cause instanceof UncheckedIOException storage) {
          throw FileOpener.unreadable(file.name(), Objects.requireNonNull(storage.getCause()));
        }
      }
      throw Footer.refusal(file.name(), e);
    }
  }

  @Override
  public String origin() {
    return file.name();
  }

  @Override
  public void close() {
    try {
      for (SeekableSource stream : streams) {
        stream.close();
      }
    } catch (IOException e) {
      throw FileOpener.unreadable(file.name(), e);
    }
  }

  private void enterGroup() throws IOException {
    RowGroup group;
    do {
      group = groups.next();
      groupEnd += group.getNum_rows();
    } while (next >= groupEnd);
    for (LeafReader leaf : leaves) {
      leaf.moveTo(group, next - (groupEnd - group.getNum_rows()));
    }
  }

  private Values values(@Nullable Column column) {
    Schema.Field field = column == null ? null : schema.find(column);
    if (field == null) {
      Object constant = column == null ? null : HivePartitions.value(file, column);
      return () -> constant;
    }
    return new ValueReader(open(field, streams.get(0)).get(0))::read;
  }

  private List<LeafReader> open(Schema.Field field, SeekableSource stream) {
    List<LeafReader> readers =
        field.leaves().stream().map(leaf -> new LeafReader(leaf, stream)).toList();
    leaves.addAll(readers);
    return readers;
  }
}
