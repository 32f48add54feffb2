package io.shardwright.format.internal.manifest;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.shard.ShardFile;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One version of an index. Immutable.
 *
 * @param id names this commit
 * @param parentId the id of the version before, or {@link #NO_PARENT}
 * @param jobIds the newest job ids with their versions, oldest first; {@link JobIds} has all
 * @param fingerprint the model's, which every file repeats
 * @param nextRowId where {@code --row-ids} goes on
 * @param extras files that no search needs; their names say what they are
 * @param properties settings and statistics, by sorted key; a reader ignores keys it doesn't know
 */
public record Manifest(
    long version,
    UUID id,
    UUID parentId,
    long timeMillis,
    String operation,
    Map<String, Long> jobIds,
    FileRef model,
    long fingerprint,
    IdType idType,
    AttributeSchema attributes,
    long nextRowId,
    List<Segment> segments,
    List<FileRef> extras,
    Map<String, String> properties)
    implements Serializable {

  /** The parent of a first version, and of one that replaces an unreadable one. */
  public static final UUID NO_PARENT = new UUID(0, 0);

  /** How many of the latest job ids an index remembers. */
  public static final int MAX_JOB_IDS = 10_000;

  /** Ends the key of a property whose value is the name of one of the extra files. */
  public static final String FILE_SUFFIX = ".file";

  public Manifest {
    jobIds = Collections.unmodifiableMap(new LinkedHashMap<>(jobIds));
    segments = List.copyOf(segments);
    extras = List.copyOf(extras);
    properties = Collections.unmodifiableMap(new TreeMap<>(properties));
  }

  /** Every segment's shards in turn. A shard's place here is its number in this version. */
  public List<ShardFile> shards() {
    List<ShardFile> shards = new ArrayList<>();
    for (Segment segment : segments) {
      shards.addAll(segment.shards());
    }
    return shards;
  }

  /** The rows that a search can return. */
  public long liveRows() {
    long rows = 0;
    for (Segment segment : segments) {
      rows += segment.liveRows();
    }
    return rows;
  }

  /** The rows that are deleted but still take room. */
  public long deletedRows() {
    long rows = 0;
    for (ShardFile shard : shards()) {
      rows += shard.deletedRows();
    }
    return rows;
  }

  /** The most links that a row of any segment has; 0 if the version has no links. */
  public int linkDegree() {
    int degree = 0;
    for (Segment segment : segments) {
      degree = Math.max(degree, segment.linkDegree());
    }
    return degree;
  }

  /** Every file that this version names. */
  public List<FileRef> files() {
    List<FileRef> files = new ArrayList<>();
    files.add(model);
    for (Segment segment : segments) {
      for (ShardFile shard : segment.shards()) {
        files.add(shard.file());
        if (shard.deletes() != null) {
          files.add(shard.deletes());
        }
      }
      files.addAll(segment.lookups());
      files.addAll(segment.links());
    }
    files.addAll(extras);
    return files;
  }

  /** The length of all the {@link #files}. */
  public long bytes() {
    long bytes = 0;
    for (FileRef file : files()) {
      bytes += file.length();
    }
    return bytes;
  }

  /** The newest of the extra files that have this role and that no property names. */
  public Optional<FileRef> lastExtra(String role) {
    return extras(role).stream().reduce((older, newer) -> newer);
  }

  /** The extra files that have this role and that no property names, oldest first. */
  public List<FileRef> extras(String role) {
    return extras.stream().filter(hasRole(role, properties)).toList();
  }

  private static Predicate<FileRef> hasRole(String role, Map<String, String> properties) {
    Set<String> named = new HashSet<>();
    properties.forEach(
        (key, value) -> {
          if (key.endsWith(FILE_SUFFIX)) {
            named.add(value);
          }
        });
    return file -> file.role().equals(role) && !named.contains(file.name());
  }

  /** This version with one more extra file, before it is committed. */
  public Manifest withExtra(FileRef file) {
    List<FileRef> more = new ArrayList<>(extras);
    more.add(file);
    return with(segments, more);
  }

  /** This version with other segments, before it is committed. */
  public Manifest withSegments(List<Segment> others) {
    return with(others, extras);
  }

  private Manifest with(List<Segment> otherSegments, List<FileRef> otherExtras) {
    return new Manifest(
        version,
        id,
        parentId,
        timeMillis,
        operation,
        jobIds,
        model,
        fingerprint,
        idType,
        attributes,
        nextRowId,
        otherSegments,
        otherExtras,
        properties);
  }

  /** Starts the version after this one, with the same content. */
  public Builder next(String operation) {
    return replacement(operation).contentOf(this);
  }

  /** Starts the version after this one, with no content. */
  public Builder replacement(String operation) {
    Builder next = new Builder(version + 1, id, operation);
    next.jobIds.putAll(jobIds);
    return next;
  }

  /** Gathers a version. It comes from {@link #next} or {@link Repository#startBuild}. */
  public static final class Builder {
    private final long version;
    private final UUID parentId;
    private final String operation;
    private final Map<String, Long> jobIds = new LinkedHashMap<>();
    private final List<Segment> segments = new ArrayList<>();
    private final List<FileRef> extras = new ArrayList<>();
    private final Map<String, String> properties = new TreeMap<>();
    private @Nullable FileRef model;
    private long fingerprint;
    private IdType idType = IdType.INT64;
    private AttributeSchema attributes = AttributeSchema.EMPTY;
    private long nextRowId;

    Builder(long version, UUID parentId, String operation) {
      this.version = version;
      this.parentId = parentId;
      this.operation = operation;
    }

    public long version() {
      return version;
    }

    /** Takes the model, rows, extras and properties of another version, but not its report. */
    public Builder contentOf(Manifest other) {
      model(other.model, other.fingerprint).idType(other.idType).attributes(other.attributes);
      properties.clear();
      extras.clear();
      extras.addAll(other.extras);
      removeExtras(PinnedFiles.REPORT);
      return nextRowId(other.nextRowId).segments(other.segments).properties(other.properties);
    }

    /** Records that the job with this id, if there is one, made this version. */
    public Builder jobId(@Nullable String jobId) {
      if (jobId != null) {
        jobIds.keySet().removeIf(older -> JobIds.supersedes(jobId, older));
        jobIds.put(jobId, version);
        if (jobIds.size() > MAX_JOB_IDS) {
          jobIds.remove(jobIds.keySet().iterator().next());
        }
      }
      return this;
    }

    /** Sets the job ids of the versions before this one. */
    Builder earlierJobs(Map<String, Long> earlier) {
      Map<String, Long> own = new HashMap<>(jobIds);
      own.values().removeIf(made -> made != version);
      jobIds.clear();
      jobIds.putAll(earlier);
      jobIds.putAll(own);
      return this;
    }

    /** Forgets the job of a version that is being undone, so that it can run again. */
    public Builder withoutJobsOf(long undoneVersion) {
      jobIds.values().removeIf(made -> made == undoneVersion);
      return this;
    }

    public Builder model(FileRef file, long modelFingerprint) {
      model = file;
      fingerprint = modelFingerprint;
      return this;
    }

    public Builder idType(IdType type) {
      idType = type;
      return this;
    }

    public Builder attributes(AttributeSchema schema) {
      attributes = schema;
      return this;
    }

    public Builder nextRowId(long rowId) {
      nextRowId = rowId;
      return this;
    }

    /** Replaces all segments. */
    public Builder segments(List<Segment> all) {
      segments.clear();
      segments.addAll(all);
      return this;
    }

    public Builder addSegment(Segment segment) {
      segments.add(segment);
      return this;
    }

    public Builder addExtra(FileRef file) {
      extras.add(file);
      return this;
    }

    /** Removes the extra files of a role but for the newest few. */
    public Builder keepNewestExtras(String role, int most) {
      List<FileRef> files = extras.stream().filter(hasRole(role, properties)).toList();
      extras.removeAll(files.subList(0, Math.max(0, files.size() - most)));
      return this;
    }

    public Builder removeExtra(FileRef file) {
      extras.remove(file);
      return this;
    }

    /** Removes the extra files that have this role, but none that a property names. */
    public Builder removeExtras(String role) {
      extras.removeIf(hasRole(role, properties));
      return this;
    }

    /** Sets a property, or with null removes it. */
    public Builder property(String key, @Nullable String value) {
      if (value == null) {
        properties.remove(key);
      } else {
        properties.put(key, value);
      }
      return this;
    }

    /** Sets several properties, and keeps the others. */
    public Builder properties(Map<String, String> more) {
      properties.putAll(more);
      return this;
    }

    /** The version, with a new id and the present time. */
    public Manifest build() {
      return new Manifest(
          version,
          UUID.randomUUID(),
          parentId,
          System.currentTimeMillis(),
          operation,
          jobIds,
          Objects.requireNonNull(model, "a version needs a model"),
          fingerprint,
          idType,
          attributes,
          nextRowId,
          segments,
          extras,
          properties);
    }
  }
}
