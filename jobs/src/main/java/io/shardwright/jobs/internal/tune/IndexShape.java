package io.shardwright.jobs.internal.tune;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.settings.CodecSettings;

/** What the tuner knows of an index without searching it. */
record IndexShape(CodecSettings codec, boolean refines, long rows, int lists, boolean hasLinks) {
  static IndexShape of(Manifest version, Model model) {
    return new IndexShape(
        model.settings(),
        model.delta().refines(),
        version.liveRows(),
        model.clusters(),
        version.linkDegree() > 0);
  }

  /** The most lists worth probing: all of an index that has up to 4,096. */
  int mostProbes() {
    return (int) Math.min(lists, 64 * Math.sqrt(lists));
  }

  /** The widest beam worth trying for k hits. Its time grows faster than its counted cost. */
  int mostBeam(int k) {
    return (int) Math.min(rows, Math.max(600, 2L * k));
  }

  /** The most rows worth refining for k hits. */
  int mostRows(int k) {
    return (int) Math.min(rows, Math.max(4000, 16L * k));
  }
}
