package io.shardwright.format.internal.manifest;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.StoredFile;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;

/** A manifest's bytes, as docs/format.md lays them out. */
public final class ManifestFile {
  private static final int COMMIT = 1;
  private static final int SCHEMA = 2;
  private static final int FILES = 3;
  private static final int PROPERTIES = 4;
  private static final int LINKS = 5;

  // A type's code is its place here, whatever becomes of the enums' order.
  private static final List<IdType> ID_TYPES =
      List.of(IdType.INT64, IdType.UINT64, IdType.UUID, IdType.STRING);
  private static final List<AttributeType> ATTRIBUTE_TYPES =
      List.of(
          AttributeType.STRING,
          AttributeType.INTEGER,
          AttributeType.FLOAT,
          AttributeType.BOOLEAN,
          AttributeType.DATE,
          AttributeType.STRING_LIST,
          AttributeType.TIMESTAMP,
          AttributeType.INTEGER_LIST);

  private ManifestFile() {}

  public static byte[] toBytes(Manifest manifest) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (FrameWriter frame =
        FrameWriter.to(bytes, FileKind.MANIFEST, manifest.id(), manifest.fingerprint())) {
      frame.section(COMMIT, commitBytes(manifest));
      frame.section(SCHEMA, schemaBytes(manifest));
      frame.section(FILES, filesBytes(manifest));
      ByteSink properties = new ByteSink().putInt(manifest.properties().size());
      manifest.properties().forEach((key, value) -> properties.putString(key).putString(value));
      frame.section(PROPERTIES, properties.toArray());
      // Required, so that a release that knows no links can't commit a version that drops them.
      if (manifest.linkDegree() > 0) {
        frame.section(LINKS, linksBytes(manifest));
      }
      frame.finish();
    }
    return bytes.toByteArray();
  }

  /** Reads and checks a whole manifest, and closes the file. */
  public static Manifest read(StoredFile file) {
    try (FrameReader frame = FrameReader.open(file, FileKind.MANIFEST, LINKS)) {
      frame.verify();
      try {
        Manifest manifest = parse(frame);
        checkNames(manifest);
        return manifest;
      } catch (IllegalArgumentException impossible) {
        throw frame.corrupt(String.valueOf(impossible.getMessage()));
      }
    }
  }

  private static byte[] commitBytes(Manifest manifest) {
    ByteSink out = new ByteSink().putLong(manifest.version()).putUuid(manifest.parentId());
    out.putLong(manifest.timeMillis()).putString(manifest.operation());
    return JobIds.write(manifest.jobIds(), out).toArray();
  }

  private static byte[] schemaBytes(Manifest manifest) {
    AttributeSchema attributes = manifest.attributes();
    ByteSink out = new ByteSink().putInt(ID_TYPES.indexOf(manifest.idType()));
    out.putLong(manifest.nextRowId()).putInt(attributes.size());
    for (int column = 0; column < attributes.size(); column++) {
      out.putString(attributes.name(column))
          .putInt(ATTRIBUTE_TYPES.indexOf(attributes.type(column)));
    }
    return out.toArray();
  }

  private static byte[] filesBytes(Manifest manifest) {
    ByteSink out = new ByteSink();
    putRef(out, manifest.model());
    out.putInt(manifest.segments().size());
    for (Segment segment : manifest.segments()) {
      out.putInt(segment.shards().size());
      segment.shards().forEach(shard -> putShard(out, shard));
      putRefs(out, segment.lookups());
    }
    putRefs(out, manifest.extras());
    return out.toArray();
  }

  private static byte[] linksBytes(Manifest manifest) {
    ByteSink out = new ByteSink();
    for (Segment segment : manifest.segments()) {
      putRefs(out.putInt(segment.linkDegree()), segment.links());
    }
    return out.toArray();
  }

  private static Manifest parse(FrameReader frame) {
    ByteSource commit = frame.source(COMMIT);
    long version = commit.getLong();
    UUID parentId = commit.getUuid();
    long timeMillis = commit.getLong();
    String operation = commit.getString();
    Map<String, Long> jobIds = JobIds.read(commit);
    commit.expectEnd();

    ByteSource schema = frame.source(SCHEMA);
    IdType idType = byCode(frame, "id type", ID_TYPES, schema.getInt());
    long nextRowId = schema.getLong();
    AttributeSchema attributes = getAttributes(frame, schema);
    schema.expectEnd();

    ByteSource files = frame.source(FILES);
    FileRef model = getRef(files);
    List<Segment> segments = getSegments(files);
    List<FileRef> extras = getRefs(files);
    files.expectEnd();

    if (frame.has(LINKS)) {
      ByteSource links = frame.source(LINKS);
      for (int i = 0; i < segments.size(); i++) {
        segments.set(i, segments.get(i).withLinks(links.getInt(), getRefs(links)));
      }
      links.expectEnd();
    }

    return new Manifest(
        version,
        frame.id(),
        parentId,
        timeMillis,
        operation,
        jobIds,
        model,
        frame.fingerprint(),
        idType,
        attributes,
        nextRowId,
        segments,
        extras,
        getProperties(frame.source(PROPERTIES)));
  }

  private static AttributeSchema getAttributes(FrameReader frame, ByteSource in) {
    List<String> names = new ArrayList<>();
    List<AttributeType> types = new ArrayList<>();
    for (int left = in.getCount(1); left > 0; left--) {
      names.add(in.getString());
      types.add(byCode(frame, "attribute type", ATTRIBUTE_TYPES, in.getInt()));
    }
    return new AttributeSchema(names, types);
  }

  private static List<Segment> getSegments(ByteSource in) {
    List<Segment> segments = new ArrayList<>();
    for (int left = in.getCount(1); left > 0; left--) {
      List<ShardFile> shards = new ArrayList<>();
      for (int shardsLeft = in.getCount(1); shardsLeft > 0; shardsLeft--) {
        shards.add(getShard(in));
      }
      segments.add(new Segment(shards, getRefs(in)));
    }
    return segments;
  }

  private static Map<String, String> getProperties(ByteSource in) {
    Map<String, String> properties = new LinkedHashMap<>();
    for (int left = in.getCount(1); left > 0; left--) {
      properties.put(in.getString(), in.getString());
    }
    in.expectEnd();
    return properties;
  }

  private static void putShard(ByteSink out, ShardFile shard) {
    putRef(out, shard.file());
    out.putInt(shard.rows()).putInt(shard.chunks());
    out.putInt(shard.firstCluster()).putInt(shard.lastCluster()).putInt(shard.deletedRows());
    if (shard.deletes() != null) {
      putRef(out, shard.deletes());
    }
  }

  private static ShardFile getShard(ByteSource in) {
    FileRef file = getRef(in);
    int rows = in.getInt();
    int lists = in.getInt();
    int firstCluster = in.getInt();
    int lastCluster = in.getInt();
    int deletedRows = in.getInt();
    FileRef deletes = deletedRows == 0 ? null : getRef(in);
    return new ShardFile(file, rows, lists, firstCluster, lastCluster, deletes, deletedRows);
  }

  private static void putRefs(ByteSink out, List<FileRef> refs) {
    out.putInt(refs.size());
    refs.forEach(ref -> putRef(out, ref));
  }

  private static List<FileRef> getRefs(ByteSource in) {
    List<FileRef> refs = new ArrayList<>();
    for (int left = in.getCount(1); left > 0; left--) {
      refs.add(getRef(in));
    }
    return refs;
  }

  private static void putRef(ByteSink out, FileRef ref) {
    out.putString(ref.name()).putLong(ref.length()).putInt(ref.checksum());
  }

  private static FileRef getRef(ByteSource in) {
    return new FileRef(in.getString(), in.getLong(), in.getInt());
  }

  private static <T> T byCode(FrameReader frame, String what, List<T> known, int code) {
    if (code < 0 || code >= known.size()) {
      throw new IndexTooNewException(frame.location(), what + " " + Integer.toUnsignedString(code));
    }
    return known.get(code);
  }

  /** A shard that is named twice would return its rows twice. */
  static void checkNames(Manifest manifest) {
    Set<String> names = new HashSet<>();
    for (FileRef file : manifest.files()) {
      if (!names.add(file.name())) {
        throw new IllegalArgumentException("the manifest names " + file.name() + " twice");
      }
    }
  }
}
