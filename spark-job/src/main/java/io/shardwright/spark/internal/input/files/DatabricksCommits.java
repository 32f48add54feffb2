package io.shardwright.spark.internal.input.files;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.shardwright.format.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/**
 * The markers that Databricks' writes leave in a folder. A write leaves {@code _started_ID}, files
 * with {@code -tid-ID-} in their names, and at last {@code _committed_ID}, whose JSON lists the
 * files that it added and removed. Files that do not count stay there until a VACUUM.
 */
final class DatabricksCommits {
  private static final Pattern MARKER = Pattern.compile("_(started|committed)_(.+)");
  private static final Pattern WRITE_ID = Pattern.compile("-tid-(\\d+)-");

  private final Set<String> writes = new HashSet<>();
  private final Set<String> added = new HashSet<>();
  private final Set<String> removed = new HashSet<>();
  private boolean isUnreadable;

  DatabricksCommits(FileSystem system, FileStatus[] folder) throws IOException {
    for (FileStatus entry : folder) {
      Matcher marker = MARKER.matcher(entry.getPath().getName());
      if (entry.isFile() && marker.matches()) {
        writes.add(marker.group(2));
        if (marker.group(1).equals("committed") && !marker.group(2).startsWith("vacuum")) {
          read(system, entry.getPath());
        }
      }
    }
  }

  /** Refuses a file of the folder that the markers do not count. */
  void check(Path file) {
    String name = file.getName();
    Matcher write = WRITE_ID.matcher(name);
    boolean isUncommitted =
        write.find() && writes.contains(write.group(1)) && !added.contains(name);
    if (isUnreadable || isUncommitted || removed.contains(name)) {
      throw new BadInputException(
          "Databricks wrote %s, and by its _committed_ files %s %s.\nRun VACUUM on the folder in Databricks, or name the files that count. To read all the files, pass --ignore-table-log."
              .formatted(
                  InputFile.nameOf(file.getParent()),
                  name,
                  removed.contains(name)
                      ? "was replaced"
                      : isUnreadable
                          ? "may not count, as one of them is unreadable"
                          : "was never committed"));
    }
  }

  private void read(FileSystem system, Path marker) throws IOException {
    try (InputStream in = system.open(marker)) {
      JsonNode commit = new ObjectMapper().readTree(in);
      isUnreadable |= !commit.has("added");
      commit.path("added").forEach(name -> added.add(name.asText()));
      commit.path("removed").forEach(name -> removed.add(name.asText()));
    } catch (JacksonException notJson) {
      isUnreadable = true;
    }
  }
}
