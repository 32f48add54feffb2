package io.shardwright.format.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Refuses rows that don't fit an index, by the name of what differs. */
public record CompatibilityCheck(String location, Manifest index) {
  /** The index's {@code --embedding-model}. */
  static @Nullable String label(Manifest version) {
    return version.properties().get(BuildProperties.EMBEDDING_MODEL);
  }

  /** Only two labels that are both known can differ. */
  public void label(@Nullable String given) {
    String own = label(index);
    if (own != null && given != null && !own.equals(given)) {
      throw refusal(
          "--embedding-model",
          '"' + own + '"',
          '"' + given + '"',
          "Vectors of two models can't be compared: embed every row again, and build anew.");
    }
  }

  public void dimension(int own, int given) {
    if (own != given) {
      throw refusal(
          "dimension", own, given, "Check the vector column, and the model that filled it.");
    }
  }

  public void idType(IdType given) {
    if (given != index.idType()) {
      throw refusal(
          "id type",
          index.idType().name().toLowerCase(Locale.ROOT),
          given.name().toLowerCase(Locale.ROOT),
          "Cast the ids, or name another column with --id-column.");
    }
  }

  public void attributes(AttributeSchema given) {
    if (!given.equals(index.attributes())) {
      throw refusal(
          "list of attributes",
          index.attributes(),
          given,
          "Give the rows the same columns and types, or build anew.");
    }
  }

  private BadInputException refusal(String what, Object own, Object given, String wayOut) {
    return new BadInputException(
        "%s: the index's %s is %s, and the new rows' is %s.\n%s"
            .formatted(location, what, own, given, wayOut));
  }
}
