package io.shardwright.format.internal.plan;

import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.shard.ShardWriter;
import java.io.Serializable;

/**
 * A build's shape, and estimates of what it takes.
 *
 * @param otherBytes the mean size of a row's id and attributes
 * @param groups the top-level clusters, each of which trains its share of the lists
 * @param trainingRows the sample that the executors train the centroids on
 * @param driverRows the part of that sample that the driver holds, for the rest of the model
 * @param links the links of each row, or 0
 */
public record Plan(
    long rows,
    CodecSettings codec,
    double otherBytes,
    int lists,
    int shards,
    int groups,
    long trainingRows,
    int driverRows,
    int links)
    implements Serializable {

  private static final int LOOKUP_BYTES_PER_ROW = 8;

  /** A list's directory entry, and the gaps that align its two tiers. */
  private static final int BYTES_PER_LIST = 44 + 64;

  /** The scan tier comes in blocks of rows, and a list's last block is half empty on average. */
  private static final int PADDING_ROWS_PER_LIST = 8;

  /** How far the mean size of ids and attributes may be from that in the driver sample. */
  private static final double SAMPLING_ERROR = 0.05;

  private static final int REPORT_BYTES = 10_000;
  private static final int BYTES_PER_FILE = 300;
  private static final int SPARK_BYTES_PER_SHUFFLED_ROW = 60;
  private static final long SPARK_HEAP = 512L << 20;
  private static final long READER_HEAP = 64L << 20;
  private static final int GPU_BATCH_ROWS = 16_384;

  /** The heap of a task that chooses links: its decoded rows, and their neighbours so far. */
  private static final long LINK_TASK_HEAP = 256L << 20;

  /** A link travels as 4 bytes, and as 12 more to the row that it leads to. */
  private static final int SHUFFLED_LINK_BYTES = 16;

  /** The longest of the lists that k-means makes is about so many times their mean. */
  private static final int LONGEST_LIST = 5;

  /** A plan without links. */
  public Plan(
      long rows,
      CodecSettings codec,
      double otherBytes,
      int lists,
      int shards,
      int groups,
      long trainingRows,
      int driverRows) {
    this(rows, codec, otherBytes, lists, shards, groups, trainingRows, driverRows, 0);
  }

  public Plan withLinks(int degree) {
    return new Plan(
        rows, codec, otherBytes, lists, shards, groups, trainingRows, driverRows, degree);
  }

  /** The {@code otherBytes} of a row. What varies in length stores its length too. */
  public static double otherBytes(double idBytes, boolean idsVary, double attributeBytes) {
    return idBytes
        + attributeBytes
        + Short.BYTES * ((idsVary ? 1 : 0) + (attributeBytes > 0 ? 1 : 0));
  }

  /** The same shape, with another codec. */
  public Plan withCodec(CodecSettings other) {
    return new Plan(
        rows, other, otherBytes, lists, shards, groups, trainingRows, driverRows, links);
  }

  /** The vectors as float32. */
  public long rawBytes() {
    return rows * codec.dim() * Float.BYTES;
  }

  /** The int8 centroids, the router, the codebooks and the transform. */
  public long modelBytes() {
    // The router has a bit a dimension for each list, and a centre and half a block for each group.
    long routerGroups = (long) Math.min(Math.sqrt(lists), lists / 64.0);
    long routerBytes =
        routerGroups == 0
            ? 0
            : lists * (codec.width() / 8 + 16L) + routerGroups * (2L * codec.width() + 108);
    long wholeRows =
        codec.scanDim() == 0
            ? 0
            : codec.deltasFromCentroid() ? lists + codec.width() : codec.fullWidth();
    return (long) lists * (codec.width() + 12)
        + wholeRows * (codec.fullWidth() + 12)
        + routerBytes
        + codec.fullWidth() * 12L
        + Float.BYTES * (codec.codebookValues(lists) + codec.projectionValues());
  }

  /** The files of links. */
  public long linkBytes() {
    return linkBytes(rows, LONGEST_LIST * (rows / lists + 1));
  }

  private long linkBytes(long count, long longestList) {
    long chunks = lists + shards + count / ShardWriter.MAX_CHUNK_ROWS;
    return LinkPlan.bytes(count, links, chunks, longestList, shards);
  }

  /** All files of the index. */
  public long indexBytes() {
    long listBytes = BYTES_PER_LIST + (long) PADDING_ROWS_PER_LIST * codec.scanBytes();
    return (long) (rows * (rowBytes() + LOOKUP_BYTES_PER_ROW))
        + (lists + shards) * listBytes
        + (shards + 3L) * BYTES_PER_FILE
        + REPORT_BYTES
        + linkBytes()
        + modelBytes();
  }

  /** A size that the index of up to {@code mostRows} rows is all but sure to stay under. */
  public long mostIndexBytes(long mostRows) {
    double pieces = lists + shards;
    double paddingRows = PADDING_ROWS_PER_LIST * Math.min(pieces, 3 * Math.sqrt(pieces));
    double sampledBytes = SAMPLING_ERROR * Math.max(0, otherBytes - Long.BYTES) * mostRows;
    double moreRows = (mostRows - rows) * (rowBytes() + LOOKUP_BYTES_PER_ROW);
    return indexBytes()
        + (linkBytes(mostRows, mostRows) - linkBytes())
        + REPORT_BYTES
        + (long) (paddingRows * codec.scanBytes() + sampledBytes + moreRows + 0.02 * modelBytes());
  }

  /** What every search scans: the least that should stay in a server's memory. */
  public long scannedBytes() {
    int scannedDelta = codec.scan().kind() == ScanKind.FLAT ? codec.deltaBytes() : 0;
    return rows * (codec.scanBytes() + scannedDelta) + modelBytes();
  }

  /** What goes through Spark's shuffles, and so to the executors' disks. */
  public long shuffleBytes() {
    return (long) (rows * (rowBytes() + SPARK_BYTES_PER_SHUFFLED_ROW + LOOKUP_BYTES_PER_ROW))
        + rows * links * SHUFFLED_LINK_BYTES
        + trainingRows * (codec.width() + 12);
  }

  /** The driver's heap: the driver sample and the centroids, each in a few forms at once. */
  public long driverBytes() {
    long axes =
        codec.projectionValues() + codec.scanDim() > 0
            ? 3L * Double.BYTES * codec.dim() * codec.dim()
            : 0;
    long values =
        (long) Math.max(codec.dim(), codec.width()) * driverRows
            + (long) codec.width() * lists
            + 2 * codec.codebookValues(lists);
    return SPARK_HEAP + 4L * Float.BYTES * values + axes;
  }

  /** An executor's heap at which shards are sorted in memory. With less, they spill to disk. */
  public long executorBytes(int cores) {
    long shardBytes = (long) (rows * (rowBytes() + SPARK_BYTES_PER_SHUFFLED_ROW) / shards);
    long taskBytes = Math.max(READER_HEAP + 2 * shardBytes, links > 0 ? LINK_TASK_HEAP : 0);
    return SPARK_HEAP + 6 * modelBytes() + cores * taskBytes;
  }

  /** A GPU's memory for the model and two batches in flight. With less, batches shrink. */
  public long gpuBytes() {
    long scratch = 9L * codec.fullWidth() + 5L * codec.width();
    return modelBytes() + 2 * GPU_BATCH_ROWS * (scratch + (long) rowBytes());
  }

  private double rowBytes() {
    return codec.scanBytes() + codec.deltaBytes() + otherBytes;
  }
}
