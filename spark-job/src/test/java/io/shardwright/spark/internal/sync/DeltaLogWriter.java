package io.shardwright.spark.internal.sync;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.io.LocalOutputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.roaringbitmap.RoaringBitmap;

/** Writes a Delta table by the protocol, far sooner than its connector starts. */
final class DeltaLogWriter {
  private static final int PORTABLE_BITMAPS = 1681511377;
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final MessageType SCHEMA =
      MessageTypeParser.parseMessageType(
          """
          message row {
            optional int64 id;
            optional group vector (LIST) { repeated group list { optional float element; } }
            optional binary tag (STRING);
          }
          """);

  /** A file as one version has it. */
  record Part(String name, List<Doc> rows, RoaringBitmap deleted, Map<String, Object> action) {
    List<Doc> live() {
      return IntStream.range(0, rows.size())
          .filter(row -> !deleted.contains(row))
          .mapToObj(rows::get)
          .toList();
    }
  }

  final Path root;
  private final List<List<Part>> versions = new ArrayList<>();

  DeltaLogWriter(Path root) {
    this.root = root;
  }

  List<Part> parts() {
    return versions.isEmpty() ? List.of() : versions.get(versions.size() - 1);
  }

  List<Doc> docs() {
    return parts().stream().flatMap(part -> part.live().stream()).toList();
  }

  void append(List<Doc> docs) throws IOException {
    commit(Stream.concat(parts().stream(), Stream.of(write(docs))).toList());
  }

  /** Removes rows, by deletion vectors or by rewriting their files, and adds others. */
  void merge(Predicate<Doc> removed, List<Doc> added, boolean rewrites) throws IOException {
    List<Part> next = new ArrayList<>();
    for (Part part : parts()) {
      if (part.live().stream().noneMatch(removed)) {
        next.add(part);
      } else {
        next.add(
            rewrites
                ? write(part.live().stream().filter(removed.negate()).toList())
                : mark(part, removed));
      }
    }
    next.add(write(added));
    commit(next);
  }

  void optimize() throws IOException {
    commit(List.of(write(docs())));
  }

  /** Goes back so many versions, or as far as there are files. */
  void restore(int steps) throws IOException {
    commit(versions.get(Math.max(0, versions.size() - 1 - steps)));
  }

  void vacuum() throws IOException {
    List<Part> kept = parts();
    String named = JSON.writeValueAsString(kept.stream().map(Part::action).toList());
    try (Stream<Path> files = Files.list(root)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        if (!named.contains(file.getFileName().toString())) {
          Files.delete(file);
        }
      }
    }
    Collections.fill(versions, kept);
  }

  /** Drops the table, and makes another with these rows in its place. */
  void replace(List<Doc> docs) throws IOException {
    for (int version = 0; version < versions.size(); version++) {
      Files.delete(log(version));
    }
    versions.clear();
    append(docs);
  }

  /** Takes back the last commit, as restoring the folder from a backup does. */
  void forgetLastCommit() throws IOException {
    versions.remove(versions.size() - 1);
    Files.delete(log(versions.size()));
  }

  private Path log(int version) {
    return root.resolve("_delta_log").resolve(String.format(Locale.ROOT, "%020d.json", version));
  }

  private void commit(List<Part> next) throws IOException {
    List<Map<String, ?>> actions = new ArrayList<>();
    actions.add(Map.of("commitInfo", Map.of("timestamp", 1)));
    if (versions.isEmpty()) {
      List<String> features = List.of("deletionVectors");
      actions.add(
          Map.of(
              "protocol",
              Map.of(
                  "minReaderVersion",
                  3,
                  "minWriterVersion",
                  7,
                  "readerFeatures",
                  features,
                  "writerFeatures",
                  features)));
      actions.add(
          Map.of(
              "metaData",
              Map.of(
                  "id", UUID.randomUUID().toString(),
                  "format", Map.of("provider", "parquet", "options", Map.of()),
                  "schemaString", Doc.frame(List.of()).drop("rank").schema().json(),
                  "partitionColumns", List.of(),
                  "configuration", Map.of())));
    }
    parts().stream()
        .filter(part -> !next.contains(part))
        .forEach(part -> actions.add(Map.of("remove", part.action())));
    next.stream()
        .filter(part -> !parts().contains(part))
        .forEach(part -> actions.add(Map.of("add", part.action())));
    List<String> lines = new ArrayList<>();
    for (Map<String, ?> action : actions) {
      lines.add(JSON.writeValueAsString(action));
    }
    Files.createDirectories(root.resolve("_delta_log"));
    Files.write(log(versions.size()), lines);
    versions.add(next);
  }

  private Part write(List<Doc> docs) throws IOException {
    String name = UUID.randomUUID() + ".parquet";
    Path file = Files.createDirectories(root).resolve(name);
    try (ParquetWriter<Group> writer =
        ExampleParquetWriter.builder(new LocalOutputFile(file)).withType(SCHEMA).build()) {
      for (Doc doc : docs) {
        Group row = new SimpleGroup(SCHEMA).append("id", doc.id()).append("tag", doc.tag());
        float[] vector = doc.vector();
        if (vector != null) {
          Group list = row.addGroup("vector");
          for (float value : vector) {
            list.addGroup("list").append("element", value);
          }
        }
        writer.write(row);
      }
    }
    Map<String, Object> action =
        Map.of(
            "path",
            name,
            "size",
            Files.size(file),
            "partitionValues",
            Map.of(),
            "modificationTime",
            1,
            "dataChange",
            true);
    return new Part(name, List.copyOf(docs), new RoaringBitmap(), action);
  }

  private Part mark(Part part, Predicate<Doc> removed) throws IOException {
    RoaringBitmap deleted = part.deleted().clone();
    IntStream.range(0, part.rows().size())
        .filter(row -> removed.test(part.rows().get(row)))
        .forEach(deleted::add);
    ByteBuffer data =
        ByteBuffer.allocate(16 + deleted.serializedSizeInBytes()).order(ByteOrder.LITTLE_ENDIAN);
    deleted.serialize(data.putInt(PORTABLE_BITMAPS).putLong(1).putInt(0));
    CRC32 checksum = new CRC32();
    checksum.update(data.array());
    ByteBuffer framed = ByteBuffer.allocate(9 + data.capacity());
    framed
        .put((byte) 1)
        .putInt(data.capacity())
        .put(data.array())
        .putInt((int) checksum.getValue());
    Path file = Files.write(root.resolve(UUID.randomUUID() + ".bin"), framed.array());
    Map<String, Object> action = new HashMap<>(part.action());
    action.put(
        "deletionVector",
        Map.of(
            "storageType", "p",
            "pathOrInlineDv", file.toUri().toString(),
            "offset", 1,
            "sizeInBytes", data.capacity(),
            "cardinality", deleted.getCardinality()));
    return new Part(part.name(), part.rows(), deleted, action);
  }
}
