package io.shardwright.datasets.internal;

import io.jhdf.HdfFile;
import io.jhdf.api.Attribute;
import io.jhdf.api.Dataset;
import io.jhdf.api.dataset.ContiguousDataset;
import io.jhdf.dataset.DatasetBase;
import io.jhdf.object.datatype.DataType;
import io.jhdf.object.datatype.FixedPoint;
import io.jhdf.object.datatype.FloatingPoint;
import io.jhdf.object.datatype.OrderedDataType;
import io.shardwright.format.BadInputException;
import java.net.URI;
import java.nio.ByteOrder;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;

/** An HDF5 file. Those of ann-benchmarks hold train, test, neighbors and distances. */
final class Hdf5Layout {
  private final SeekableSource source;
  private final HdfFile file;

  Hdf5Layout(SeekableSource source) {
    this.source = source;
    this.file = guarded(() -> new HdfFile(new SourceChannel(source), URI.create("file:/vectors")));
    long end = file.getHdfBackingStorage().getSuperblock().getEndOfFileAddress();
    if (end > source.size()) {
      throw new BadInputException(
          "%s is cut short: its header promises %s bytes, and it has %s. Copy the file again."
              .formatted(source.name(), end, source.size()));
    }
  }

  Set<String> members() {
    return guarded(() -> new TreeSet<>(file.getChildren().keySet()));
  }

  Optional<String> attribute(String name) {
    return guarded(
        () ->
            Optional.ofNullable(file.getAttribute(name))
                .map(Attribute::getData)
                .map(String::valueOf));
  }

  /** The matrix called {@code wanted}, or the file's only one. */
  Matrix matrix(String wanted) {
    Set<String> members = members();
    String member = members.size() == 1 ? members.iterator().next() : wanted;
    return guarded(
        () -> {
          if (members.contains(member)
              && file.getChild(member) instanceof DatasetBase dataset
              && dataset.getDimensionsAsLong().length == 2) {
            return matrix(dataset);
          }
          throw new BadInputException(
              "%s has no matrix called \"%s\". It holds %s."
                  .formatted(source.name(), member, members));
        });
  }

  private Matrix matrix(DatasetBase dataset) {
    long rows = dataset.getDimensionsAsLong()[0];
    int dim = Matrix.checkedDim(source, dataset.getDimensionsAsLong()[1]);
    ElementType type = type(dataset);
    ByteOrder order = ((OrderedDataType) dataset.getDataType()).getByteOrder();
    if (dataset instanceof ContiguousDataset contiguous && contiguous.getDataAddress() >= 0) {
      long offset = file.getUserBlockSize() + contiguous.getDataAddress();
      return Matrix.packed(source, offset, rows, dim, type, order);
    }
    Matrix.RowReader reader =
        (firstRow, count, scratch) ->
            guarded(
                () -> dataset.getSliceDataBuffer(new long[] {firstRow, 0}, new int[] {count, dim}));
    return new Matrix(rows, dim, type, order, reader);
  }

  private ElementType type(Dataset dataset) {
    DataType stored = dataset.getDataType();
    String kind =
        stored instanceof FixedPoint integer
            ? (integer.isSigned() ? "int" : "uint")
            : stored instanceof FloatingPoint ? "float" : "other";
    for (ElementType type : ElementType.values()) {
      if (type.toString().equals(kind + stored.getSize() * Byte.SIZE)) {
        return type;
      }
    }
    throw new BadInputException(
        "%s: \"%s\" holds a type that can't be read. Save it as float32."
            .formatted(source.name(), dataset.getName()));
  }

  private <T> T guarded(Supplier<T> reading) {
    try {
      return reading.get();
    } catch (BadInputException e) {
      throw e;
    } catch (RuntimeException e) {
      // On damaged bytes jHDF throws whatever its parsing runs into.
      throw new BadInputException(
          source.name() + " is not an HDF5 file, or is cut short or damaged: " + e.getMessage(), e);
    }
  }
}
