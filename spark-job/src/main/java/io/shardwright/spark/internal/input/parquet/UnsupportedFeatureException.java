package io.shardwright.spark.internal.input.parquet;

import java.io.IOException;

/** A file that may be sound uses a part of Parquet that this reader lacks. The message names it. */
final class UnsupportedFeatureException extends IOException {
  private static final long serialVersionUID = 1L;

  UnsupportedFeatureException(String feature) {
    super(feature);
  }
}
