package io.shardwright.spark.internal.input.files;

import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.job.Session;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.util.SerializableConfiguration;
import org.jspecify.annotations.Nullable;

/** The files that some paths, folders and globs stand for: in the order given, then sorted. */
public final class FileListing {
  /** What lies beside data without being data. Any other file must be readable, or is refused. */
  private static final Pattern NOT_DATA =
      Pattern.compile(
          "(?i)(readme|licen[cs]e|notice|changelog|manifest)([-.][a-z]{1,3})?|thumbs\\.db"
              + "|.*(\\.(md|rst|txt|json|ya?ml|toml|ini|html|pdf|png|jpg|py|ipynb|sh|log|crc|md5"
              + "|sha256)|_\\$folder\\$)");

  private final Session spark;
  private final Map<Path, InputFile> files = new LinkedHashMap<>();
  private final List<String> skipped = new ArrayList<>();
  private final String name;
  private final FileOrder order;
  private final @Nullable TableGuard guard;
  private @Nullable Configuration remoteSettings;

  /** With {@code refusesTables}, a file of a table is refused: see {@link TableGuard}. */
  public FileListing(Session spark, List<String> inputs, FileOrder order, boolean refusesTables) {
    this.spark = spark;
    this.name = String.join(", ", inputs);
    this.order = order;
    this.guard = refusesTables ? new TableGuard(name) : null;
    for (String input : inputs) {
      int before = files.size() + skipped.size();
      try {
        addInput(input);
      } catch (IOException | IllegalArgumentException e) {
        throw new BadInputException("--input " + input + " can't be listed: " + e.getMessage(), e);
      }
      if (inputs.size() > 1 && files.size() + skipped.size() == before) {
        skipped.add(input);
      }
    }
    if (files.isEmpty()) {
      throw new BadInputException(
          name
              + " holds no Parquet or vector files. For a folder of JSON, CSV and the like, pass --format.");
    }
  }

  /** The files that a table's log names. */
  public FileListing(Session spark, String name, List<InputFile> named) {
    this.spark = spark;
    this.name = name;
    this.order = FileOrder.NAME;
    this.guard = null;
    for (InputFile file : named) {
      files.put(file.path(), file);
      settingsFor(file.path());
    }
  }

  /** The paths as they were given. */
  public String name() {
    return name;
  }

  public List<InputFile> files() {
    return List.copyOf(files.values());
  }

  /** Tells of the files that were passed over, hidden ones aside. */
  public List<String> notes() {
    if (skipped.isEmpty()) {
      return List.of();
    }
    String more = skipped.size() > 1 ? " and " + (skipped.size() - 1) + " more" : "";
    return List.of("Passed over, as holding no further rows: " + skipped.get(0) + more + ".");
  }

  public FileOpener opener() {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    return new FileOpener(
        remoteSettings == null
            ? null
            : context.broadcast(new SerializableConfiguration(remoteSettings)));
  }

  private void addInput(String input) throws IOException {
    Path given = pathOf(input);
    FileSystem system = fileSystem(given);
    Path path = system.makeQualified(given);
    FileStatus[] matches;
    try {
      // A name that exists is never a pattern, whatever brackets it has.
      add(system, system.getFileStatus(path), Map.of());
      return;
    } catch (FileNotFoundException maybeAPattern) {
      matches = system.globStatus(path);
    }
    if (matches == null || matches.length == 0) {
      throw new BadInputException(
          "--input " + input + (matches == null ? " does not exist." : " matches no file."));
    }
    for (FileStatus match : dataIn(matches)) {
      add(system, match, HivePartitions.below(path, match));
    }
  }

  /** Hadoop would take what precedes the colon of "run-12:30.parquet" for a scheme. */
  public static Path pathOf(String input) {
    int colon = input.indexOf(':');
    boolean plain = colon > 0 && !input.contains("/");
    return plain ? new Path(new java.io.File(input).getAbsolutePath()) : new Path(input);
  }

  private Configuration settingsFor(Path path) {
    if (spark.isLocal(path.toUri().getScheme())) {
      return spark.sparkContext().hadoopConfiguration();
    }
    if (remoteSettings == null) {
      remoteSettings = spark.sql().sessionState().newHadoopConf();
    }
    return remoteSettings;
  }

  private FileSystem fileSystem(Path path) throws IOException {
    FileSystem system = path.getFileSystem(settingsFor(path));
    return system instanceof LocalFileSystem local ? local.getRawFileSystem() : system;
  }

  private void add(FileSystem system, FileStatus status, Map<String, String> partition)
      throws IOException {
    Path path = status.getPath();
    if (!status.isDirectory()) {
      if (guard != null && VectorFormat.find(path.getName()).isEmpty()) {
        guard.check(system, path, false);
      }
      files.putIfAbsent(path, new InputFile(path, status.getLen(), partition));
      return;
    }
    FileStatus[] children = system.listStatus(path);
    if (InputFile.isLocal(path)) {
      refuseBrokenLinks(path, children.length);
    }
    Optional<TableDetector.Table> table =
        guard == null ? Optional.empty() : guard.listed(system, path, children);
    if (table.isPresent() && table.get().root().equals(path)) {
      throw table.get().refusal(name);
    }
    Set<String> names = new HashSet<>();
    Arrays.stream(children).forEach(child -> names.add(child.getPath().getName()));
    if (names.contains("dataset.yaml")) {
      throw new BadInputException(
          InputFile.nameOf(path)
              + " is a benchmark's data set, queries included. Name its base file.");
    } else if (guard == null
        && path.getName().equals("metadata")
        && names.stream().anyMatch(child -> child.endsWith(".metadata.json"))) {
      // Iceberg's log, which is not hidden as the others are.
      skipped.add(InputFile.nameOf(path));
      return;
    }
    for (FileStatus child : dataIn(children)) {
      add(
          system,
          child,
          child.isDirectory() ? HivePartitions.with(partition, child.getPath()) : partition);
    }
  }

  /** Hadoop leaves these out of a listing without a word, and their rows would go missing. */
  private static void refuseBrokenLinks(Path folder, int listed) {
    java.io.File[] entries = new java.io.File(InputFile.nameOf(folder)).listFiles();
    for (int i = 0; entries != null && entries.length != listed && i < entries.length; i++) {
      if (!entries[i].exists() && !isHidden(entries[i].getName())) {
        throw new BadInputException(entries[i] + " is a link to a file that does not exist.");
      }
    }
  }

  private List<FileStatus> dataIn(FileStatus[] entries) {
    Arrays.sort(entries, Comparator.comparing(entry -> entry.getPath().toString(), order::compare));
    List<FileStatus> kept = new ArrayList<>();
    for (FileStatus entry : entries) {
      String entryName = entry.getPath().getName();
      if (isHidden(entryName)) {
        continue;
      }
      if (entry.isFile() && NOT_DATA.matcher(entryName).matches()) {
        skipped.add(InputFile.nameOf(entry.getPath()));
      } else {
        kept.add(entry);
      }
    }
    return kept;
  }

  private static boolean isHidden(String name) {
    return name.startsWith(".") || (name.startsWith("_") && !name.contains("="));
  }
}
