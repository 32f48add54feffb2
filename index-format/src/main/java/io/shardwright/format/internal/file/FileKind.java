package io.shardwright.format.internal.file;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a framed file holds. */
public enum FileKind {
  MANIFEST(1, "manifest"),
  MODEL(2, "model"),
  SHARD(3, "shard"),
  DELETES(4, "deletes"),
  LOOKUP(5, "lookup"),
  /** Data that no search needs, such as the queries that recall was measured on. */
  EXTRA(6, "extra"),
  LINKS(7, "links");

  final int code;
  private final String role;

  FileKind(int code, String role) {
    this.code = code;
    this.role = role;
  }

  /** The first word of such a file's name. */
  public String role() {
    return role;
  }

  /** The kind of the files with this role, or null if they are not framed. */
  public static @Nullable FileKind ofRole(String role) {
    return Arrays.stream(values()).filter(kind -> kind.role.equals(role)).findAny().orElse(null);
  }
}
