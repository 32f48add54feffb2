package io.shardwright.datasets.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.common.ScalarStyle;

/**
 * The exact neighbours of some queries, nearest first. Ids are text, so that integer and string ids
 * compare alike.
 */
public final class GroundTruth {
  /** The usual name of the neighbours. */
  public static final String NEIGHBORS = "groundtruth.neighbors.ibin";

  private static final String DISTANCES = "groundtruth.distances.fbin";

  /** Where ids are not all int32 from 0 up, the neighbours are positions in this list of ids. */
  public static final String ID_TABLE = "groundtruth.ids.yaml";

  /** All that {@link #write} may create. */
  public static final List<String> FILES = List.of(NEIGHBORS, DISTANCES, ID_TABLE);

  private final int depth;
  private final String[] ids;
  private final float @Nullable [] distances;

  /** Takes {@code depth} ids for each query, and their distances where these are known. */
  public GroundTruth(int depth, String[] ids, float @Nullable [] distances) {
    this.depth = depth;
    this.ids = ids;
    this.distances = distances;
  }

  /** Creates the files of a ground truth. */
  public interface Folder {
    /** Opens a new file for writing. */
    OutputStream create(String name) throws IOException;
  }

  /** Reads a matrix of ids in any vector format, an ann-benchmarks file or a big-ann file. */
  public static GroundTruth read(Path file) {
    Optional<VectorFormat> format = VectorFormat.find(file.toString());
    try (SeekableSource source = SeekableSource.of(file)) {
      if (format.filter(VectorFormat::isHdf5).isPresent()) {
        return readHdf5(source);
      }
      if (format.isEmpty() || format.get() == VectorFormat.IBIN) {
        GroundTruth bigAnn = readBigAnn(source, format.isEmpty());
        if (bigAnn != null) {
          return bigAnn;
        }
      }
      VectorFile neighbors = VectorFile.open(source, "");
      if (!file.endsWith(NEIGHBORS)) {
        return of(neighbors, null, null);
      }
      Path table = file.resolveSibling(ID_TABLE);
      Path distances = file.resolveSibling(DISTANCES);
      try (VectorFile known = Files.exists(distances) ? VectorFile.open(distances) : null) {
        return of(neighbors, known, Files.exists(table) ? table : null);
      }
    } catch (IOException e) {
      throw VectorFile.unreadable(file.toString(), e);
    }
  }

  /** The number of queries. */
  public int queries() {
    return ids.length / depth;
  }

  /** The number of neighbours of each query. */
  public int depth() {
    return depth;
  }

  /** The id of a query's neighbour; rank 0 is the nearest. */
  public String id(int query, int rank) {
    return ids[query * depth + rank];
  }

  /** That neighbour's distance, or NaN if it is not known. */
  public float distance(int query, int rank) {
    return distances == null ? Float.NaN : distances[query * depth + rank];
  }

  /** Writes the files of the cuVS Bench layout. */
  public void write(Folder folder) throws IOException {
    boolean idsFit = Arrays.stream(ids).allMatch(GroundTruth::isSmallInteger);
    Map<String, Integer> table = new LinkedHashMap<>();
    long[] numbers = new long[ids.length];
    for (int i = 0; i < ids.length; i++) {
      numbers[i] =
          idsFit ? Long.parseLong(ids[i]) : table.computeIfAbsent(ids[i], id -> table.size());
    }
    try (OutputStream out = folder.create(NEIGHBORS)) {
      BinWriter writer = new BinWriter(NEIGHBORS, out, queries(), depth);
      for (int at = 0; at < numbers.length; at += depth) {
        writer.write(numbers, at);
      }
      writer.finish();
    }
    if (distances != null) {
      try (OutputStream out = folder.create(DISTANCES)) {
        BinWriter.writeAll(DISTANCES, out, distances, depth);
      }
    }
    if (!idsFit) {
      try (OutputStream out = folder.create(ID_TABLE)) {
        List<String> inOrder = new ArrayList<>(table.keySet());
        out.write(Yaml.write(inOrder, ScalarStyle.DOUBLE_QUOTED).getBytes(UTF_8));
      }
    }
  }

  /** Whether {@code id} is an int32 from 0 up, spelled as Java spells it. */
  static boolean isSmallInteger(String id) {
    try {
      int value = Integer.parseInt(id);
      return value >= 0 && Integer.toString(value).equals(id);
    } catch (NumberFormatException e) {
      return false;
    }
  }

  private static GroundTruth readHdf5(SeekableSource source) {
    Hdf5Layout hdf5 = new Hdf5Layout(source);
    boolean hasDistances = hdf5.members().contains("distances");
    return of(
        view(source, hdf5.matrix("neighbors")),
        hasDistances ? view(source, hdf5.matrix("distances")) : null,
        null);
  }

  /** The header of a {@code *bin} file, all the ids, then all the distances. */
  private static @Nullable GroundTruth readBigAnn(SeekableSource source, boolean isOnlyChoice)
      throws IOException {
    BinLayout layout = BinLayout.read(source);
    long half = layout.rows() * layout.dim() * Integer.BYTES;
    if (half > 0 && source.size() == BinLayout.HEADER_BYTES + 2 * half) {
      return of(
          view(source, layout.matrixAt(source, BinLayout.HEADER_BYTES, ElementType.INT32)),
          view(source, layout.matrixAt(source, BinLayout.HEADER_BYTES + half, ElementType.FLOAT32)),
          null);
    }
    if (isOnlyChoice) {
      throw new BadInputException(
          source.name()
              + " is no whole big-ann ground truth, and has an unknown extension. Other neighbours"
              + " come as .ibin, .ivecs, .npy or .hdf5.");
    }
    return null;
  }

  private static VectorFile view(SeekableSource source, Matrix matrix) {
    return new VectorFile(source, matrix, matrix.rows());
  }

  private static GroundTruth of(
      VectorFile neighbors, @Nullable VectorFile distances, @Nullable Path idTable) {
    int queries = neighbors.rowsThatFitInMemory();
    long[] numbers = new long[queries * neighbors.dim()];
    neighbors.read(0, queries, numbers);
    String[] ids =
        idTable == null
            ? Arrays.stream(numbers).mapToObj(Long::toString).toArray(String[]::new)
            : lookUp(numbers, idTable);
    if (distances == null) {
      return new GroundTruth(neighbors.dim(), ids, null);
    }
    if (distances.rows() != queries || distances.dim() != neighbors.dim()) {
      throw new BadInputException(
          "%s and %s differ in shape, so they are not of one run. Compute the ground truth again."
              .formatted(neighbors.name(), distances.name()));
    }
    float[] values = new float[numbers.length];
    distances.read(0, queries, values);
    return new GroundTruth(neighbors.dim(), ids, values);
  }

  private static String[] lookUp(long[] positions, Path idTable) {
    List<?> table = Yaml.read(idTable) instanceof List<?> list ? list : List.of();
    if (Arrays.stream(positions).anyMatch(position -> position < 0 || position >= table.size())) {
      throw new BadInputException(
          idTable + " lacks ids that the neighbours point to. Compute the ground truth again.");
    }
    return Arrays.stream(positions)
        .mapToObj(position -> String.valueOf(table.get((int) position)))
        .toArray(String[]::new);
  }
}
