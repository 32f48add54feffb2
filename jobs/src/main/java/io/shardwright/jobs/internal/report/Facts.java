package io.shardwright.jobs.internal.report;

import static io.shardwright.jobs.internal.settings.SettingGroup.spell;

import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.jobs.internal.Units;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A version's settings in words, for the terminal and for the page. */
public final class Facts {
  private Facts() {}

  /** Labels and their values, in the order in which to show them. */
  public static Map<String, String> of(Figures figures) {
    Manifest manifest = figures.manifest();
    Map<String, String> facts = new LinkedHashMap<>();
    facts.put("vectors", vectors(figures.codec()));
    facts.put("codes", codes(figures.codec()));
    facts.put("links", links(manifest));
    facts.put("ids", spell(manifest.idType()));
    columns(manifest).ifPresent(columns -> facts.put("columns", columns));
    AttributeSchema schema = manifest.attributes();
    if (!schema.isEmpty()) {
      facts.put(
          "attributes",
          IntStream.range(0, schema.size())
              .mapToObj(i -> schema.name(i) + " (" + spell(schema.type(i)) + ")")
              .collect(Collectors.joining(", ")));
    }
    if (figures.embeddingModel() != null) {
      facts.put("embedding model", figures.embeddingModel());
    }
    return facts;
  }

  /** The columns that the build took its vectors and ids from, if it recorded them. */
  public static Optional<String> columns(Manifest manifest) {
    String id = manifest.properties().get(BuildProperties.ID_COLUMN);
    return Optional.ofNullable(manifest.properties().get(BuildProperties.VECTOR_COLUMN))
        .map(
            vector ->
                "vectors from \""
                    + vector
                    + "\", ids from "
                    + (id == null ? "row numbers" : '"' + id + '"'))
        .map(text -> text.replaceAll("\\p{Cc}", "?"));
  }

  /** How many links a row has, and what they take. */
  public static String links(Manifest manifest) {
    long rows = 0;
    long bytes = 0;
    for (Segment segment : manifest.segments()) {
      rows += segment.hasLinks() ? segment.liveRows() : 0;
      bytes += segment.links().stream().mapToLong(FileRef::length).sum();
    }
    return manifest.linkDegree() == 0
        ? "none"
        : "%s a row, in %s%s"
            .formatted(
                manifest.linkDegree(),
                Units.bytes(bytes),
                rows == manifest.liveRows()
                    ? ""
                    : "; none for "
                        + Units.count(manifest.liveRows() - rows, "row")
                        + " until a compact");
  }

  /** A size, beside that of the same vectors as float32. */
  public static String size(long bytes, long rawBytes) {
    return Units.bytes(bytes)
        + (rawBytes == 0 ? "" : ", " + Units.percent((double) bytes / rawBytes) + " of float32");
  }

  /** The recall of a search with no options. */
  public static String vectors(CodecSettings codec) {
    return Units.count(codec.dim(), "dimension") + ", " + spell(codec.metric());
  }

  /** What a row's vector is stored as. */
  public static String codes(CodecSettings codec) {
    if (codec.scan().kind() == ScanKind.FLAT) {
      return (codec.keyframeEvery() > 0 ? "up to " : "")
          + (codec.scanBytes() + codec.deltaBytes())
          + " B a row to scan, as "
          + (codec.deltaBytes() == 0 ? "bits" : spell(codec.delta()))
          + (codec.keyframeEvery() > 0 ? " with a keyframe every " + codec.keyframeEvery() : "");
    }
    return codec.scanBytes()
        + " B a row to scan"
        + (codec.scanDim() > 0 ? " (" + codec.scanDim() + " principal components)" : "")
        + (codec.deltaBytes() == 0
            ? ", no deltas"
            : ", " + codec.deltaBytes() + " B of " + spell(codec.delta()) + " deltas");
  }
}
