package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.common.ScalarStyle;

/**
 * The files of a benchmark, as a cuVS Bench descriptor or an ann-benchmarks file names them.
 *
 * @param base the indexed rows, where they are at hand as a vector file
 */
public record DataSet(
    Path queries, Path groundTruth, @Nullable Path base, @Nullable Metric metric) {
  /** The usual name of a descriptor. */
  public static final String DESCRIPTOR = "dataset.yaml";

  /** The usual name of the queries. */
  public static final String QUERIES = "query.fbin";

  private static final String NAME_KEY = "name";
  private static final String BASE_KEY = "base_file";
  private static final String QUERIES_KEY = "query_file";
  private static final String TRUTH_KEY = "groundtruth_neighbors_file";
  private static final String METRIC_KEY = "distance";

  /**
   * Reads a descriptor, a folder that holds one, or an HDF5 file.
   *
   * @param name which entry to take, where the descriptor has several
   */
  public static DataSet read(Path path, @Nullable String name) {
    if (VectorFormat.find(path.toString()).filter(VectorFormat::isHdf5).isPresent()) {
      return ofHdf5(path);
    }
    Path file = Files.isDirectory(path) ? path.resolve(DESCRIPTOR) : path;
    Map<?, ?> entry = choose(file, name);
    Object base = entry.get(BASE_KEY);
    Object metric = entry.get(METRIC_KEY);
    return new DataSet(
        require(file, entry, QUERIES_KEY),
        require(file, entry, TRUTH_KEY),
        base == null ? null : locate(file, base).orElse(null),
        metric == null ? null : metric(file, metric.toString()));
  }

  /** The descriptor of a folder {@code name} whose files have their usual names. */
  public static String describe(String name, @Nullable String base, int dim, Metric metric) {
    Map<String, Object> entry = new LinkedHashMap<>();
    entry.put(NAME_KEY, name);
    if (base != null) {
      entry.put(BASE_KEY, base);
    }
    entry.put(QUERIES_KEY, name + "/" + QUERIES);
    entry.put(TRUTH_KEY, name + "/" + GroundTruth.NEIGHBORS);
    entry.put("dims", dim);
    entry.put(
        METRIC_KEY,
        switch (metric) {
          case COSINE -> "cosine";
          case L2 -> "euclidean";
          case IP -> "inner_product";
          case HAMMING -> "hamming";
        });
    return Yaml.write(List.of(entry), ScalarStyle.PLAIN);
  }

  private static DataSet ofHdf5(Path file) {
    try (SeekableSource source = SeekableSource.of(file)) {
      Hdf5Layout hdf5 = new Hdf5Layout(source);
      Path base = hdf5.members().contains(VectorFile.BASE) ? file : null;
      return new DataSet(
          file, file, base, hdf5.attribute(METRIC_KEY).map(m -> metric(file, m)).orElse(null));
    } catch (IOException e) {
      throw VectorFile.unreadable(file.toString(), e);
    }
  }

  private static Map<?, ?> choose(Path file, @Nullable String name) {
    Object content = Yaml.read(file);
    List<?> entries =
        content instanceof List<?> list ? list : Optional.ofNullable(content).stream().toList();
    List<String> names = new ArrayList<>();
    for (Object entry : entries) {
      if (entry instanceof Map<?, ?> map) {
        String entryName = String.valueOf(map.get(NAME_KEY));
        if (name == null ? entries.size() == 1 : name.equals(entryName)) {
          return map;
        }
        names.add(entryName);
      }
    }
    throw new BadInputException(
        names.isEmpty()
            ? "%s describes no data set. An entry needs %s and %s."
                .formatted(file, QUERIES_KEY, TRUTH_KEY)
            : "%s describes %s. Choose one of them with --name.".formatted(file, names));
  }

  private static Path require(Path file, Map<?, ?> entry, String key) {
    Object value = entry.get(key);
    if (value == null) {
      throw new BadInputException("%s has no %s. Add it to the entry.".formatted(file, key));
    }
    return locate(file, value)
        .orElseThrow(
            () ->
                new BadInputException(
                    "%s: %s is %s, which is neither in the descriptor's folder nor in the one above."
                        .formatted(file, key, value)));
  }

  /**
   * In cuVS Bench a path starts from the folder that holds all data sets. The file beside the
   * descriptor comes before that, so that a copied or renamed folder reads its own files.
   */
  private static Optional<Path> locate(Path descriptor, Object value) {
    Path named = Path.of(value.toString().replace('\\', '/'));
    List<Path> places = new ArrayList<>();
    places.add(descriptor.resolveSibling(named));
    if (!named.isAbsolute() && named.getNameCount() > 1) {
      places.add(descriptor.resolveSibling(named.subpath(1, named.getNameCount())));
    }
    places.add(descriptor.resolveSibling("..").resolve(named));
    return places.stream().filter(Files::isRegularFile).findFirst();
  }

  private static Metric metric(Path file, String name) {
    return switch (name.strip().toLowerCase(Locale.ROOT)) {
      case "cosine", "angular" -> Metric.COSINE;
      case "euclidean", "sqeuclidean", "l2" -> Metric.L2;
      case "inner_product", "ip", "dot" -> Metric.IP;
      case "hamming" -> Metric.HAMMING;
      default ->
          throw new BadInputException(
              "%s: the distance \"%s\" is unknown. Use cosine, euclidean, inner_product or hamming."
                  .formatted(file, name));
    };
  }
}
