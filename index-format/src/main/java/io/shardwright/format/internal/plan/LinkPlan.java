package io.shardwright.format.internal.plan;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.LinkLayout;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardWriter;
import org.jspecify.annotations.Nullable;

/** Which indexes can have links, and what they take. */
public final class LinkPlan {
  /** Below this, a search scans so few rows that following links can't save a tenth of its time. */
  public static final int LEAST_ROWS = 40_000;

  /** A file's frame, and its entry in the manifest. */
  private static final int BYTES_PER_FILE = 400;

  private LinkPlan() {}

  /** Whether a search can score single rows of these codes, as it must to follow links. */
  public static boolean suits(CodecSettings codec) {
    return obstacle(codec) == null;
  }

  /** Refuses codes that links don't {@link #suits suit}. */
  public static void check(CodecSettings codec) {
    String obstacle = obstacle(codec);
    if (obstacle != null) {
      throw new BadInputException("This index can't have links: " + obstacle);
    }
  }

  private static @Nullable String obstacle(CodecSettings codec) {
    if (codec.metric() == Metric.HAMMING) {
      return "the Hamming metric stores bits only in blocks to scan.\nLeave --links out.";
    } else if (codec.deltaBytes() == 0) {
      return "a linked row is scored by its delta, and --delta none stores none.\nLeave --links out, or build with deltas.";
    } else if (codec.keyframeEvery() > 0) {
      return "with keyframes, scoring one linked row would decode its whole chain.\nLeave --links out, or build without --delta-from keyframe.";
    }
    return null;
  }

  /** A size that links for a version stay under, however long its chunks are. */
  public static long mostBytes(Manifest version, int degree) {
    long chunks = version.shards().stream().mapToLong(ShardFile::chunks).sum();
    long rows = version.liveRows() + version.deletedRows();
    return bytes(rows, degree, chunks, rows, version.shards().size());
  }

  static long bytes(long rows, int degree, long chunks, long longestList, int shards) {
    int longest = (int) Math.max(1, Math.min(longestList, ShardWriter.MAX_CHUNK_ROWS));
    return degree == 0
        ? 0
        : rows * degree * LinkLayout.linkBytes(chunks, longest) + (long) shards * BYTES_PER_FILE;
  }
}
