package io.shardwright.format.internal.storage;

import java.util.UUID;

/**
 * The names in an index folder: {@code manifest-0000000007.sw} for a version, and {@code
 * ROLE-UUID.EXTENSION} for everything else. Such a name can't lead out of the folder.
 */
public final class FileNames {
  /** The extension of framed files. */
  public static final String FRAMED = "sw";

  private static final String MANIFEST_PREFIX = "manifest-";
  private static final String MANIFEST_SUFFIX = "." + FRAMED;
  private static final int VERSION_DIGITS = 10;
  private static final int UUID_CHARS = 36;

  // A closed set, so that vacuum never takes a user's "report-UUID.pdf" or "part-UUID.parquet".
  private static final String[][] ROLES = {
    {"model", FRAMED}, {"shard", FRAMED}, {"deletes", FRAMED}, {"lookup", FRAMED},
    {"set-aside", "parquet"}, {"index-report", "html"}, {"extra", FRAMED}, {"pending", FRAMED},
    {"links", FRAMED}
  };

  private FileNames() {}

  public static String manifest(long version) {
    String digits = Long.toString(version);
    return MANIFEST_PREFIX
        + "0".repeat(Math.max(0, VERSION_DIGITS - digits.length()))
        + digits
        + MANIFEST_SUFFIX;
  }

  /** The version that a manifest's name spells, or 0 for any other name. */
  public static long version(String name) {
    int end = MANIFEST_PREFIX.length() + VERSION_DIGITS;
    if (name.length() != end + MANIFEST_SUFFIX.length()
        || !name.startsWith(MANIFEST_PREFIX)
        || !name.endsWith(MANIFEST_SUFFIX)) {
      return 0;
    }
    long version = 0;
    for (int i = MANIFEST_PREFIX.length(); i < end; i++) {
      if (!isDigit(name.charAt(i))) {
        return 0;
      }
      version = version * 10 + (name.charAt(i) - '0');
    }
    return version;
  }

  /** The name of the file with this role and id. */
  public static String of(String role, UUID id) {
    for (String[] known : ROLES) {
      if (known[0].equals(role)) {
        return role + "-" + id + "." + known[1];
      }
    }
    throw new IllegalArgumentException("no file has the role " + role);
  }

  /** A new name for bytes that are on their way to another name. */
  public static String pending() {
    return of("pending", UUID.randomUUID());
  }

  /** Whether {@link #of} made this name. */
  public static boolean isUnique(String name) {
    int idStart = idStart(name);
    if (idStart < 2 || name.charAt(idStart - 1) != '-' || !isUuid(name, idStart)) {
      return false;
    }
    for (String[] known : ROLES) {
      if (known[0].equals(role(name))
          && known[1].equals(name.substring(idStart + UUID_CHARS + 1))) {
        return true;
      }
    }
    return false;
  }

  /** Whether Shardwright names files so. */
  public static boolean isOurs(String name) {
    return version(name) > 0 || isUnique(name);
  }

  /** The role in a unique name. */
  public static String role(String name) {
    return name.substring(0, idStart(name) - 1);
  }

  /** The id in a unique name. */
  public static UUID id(String name) {
    return UUID.fromString(name.substring(idStart(name), idStart(name) + UUID_CHARS));
  }

  private static int idStart(String name) {
    return name.lastIndexOf('.') - UUID_CHARS;
  }

  private static boolean isUuid(String name, int start) {
    for (int i = 0; i < UUID_CHARS; i++) {
      char c = name.charAt(start + i);
      boolean hyphen = i == 8 || i == 13 || i == 18 || i == 23;
      if (hyphen ? c != '-' : !(isDigit(c) || (c >= 'a' && c <= 'f'))) {
        return false;
      }
    }
    return true;
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
