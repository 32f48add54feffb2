package io.shardwright.cli.internal;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ObjectStore;
import io.shardwright.loader.internal.source.IndexSource;
import io.shardwright.s3.S3Store;
import java.nio.file.Path;
import java.util.Locale;

/** The places where a command finds an index: a folder, a packed file, or a folder on S3. */
public final class Locations {
  private Locations() {}

  public static boolean isRemote(String location) {
    return location.contains("://");
  }

  public static ObjectStore store(String uri) {
    String scheme = uri.substring(0, uri.indexOf("://")).toLowerCase(Locale.ROOT);
    if (!scheme.equals("s3") && !scheme.equals("s3a")) {
      throw new BadInputException(
          uri
              + " is not a local folder, nor one on S3.\nUse ./submit, which has Hadoop: it has"
              + " info and history, and its pull makes a local copy.");
    }
    return S3Store.open(uri);
  }

  static IndexSource source(String location) {
    return isRemote(location) ? IndexSource.of(store(location)) : IndexSource.of(Path.of(location));
  }
}
