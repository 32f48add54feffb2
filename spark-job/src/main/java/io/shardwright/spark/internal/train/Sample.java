package io.shardwright.spark.internal.train;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.train.ModelFit;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongFunction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.KnownSizeEstimation;

/**
 * A uniform sample that stays on the executors, and the driver sample, a small part of it that the
 * driver holds. Rows are chosen by their ids' hashes, so files and partitions make no difference.
 */
public final class Sample {
  /** A sample that falls below this share of the size wanted is drawn again. */
  private static final double ENOUGH = 0.75;

  /** So many of the driver sample's rows serve as the queries that recall is measured with. */
  public static final int HELD_OUT_ROWS = QuerySet.ROWS;

  private final JobContext job;
  private final int dim;
  private final JavaRDD<Block> blocks;
  private final RowBatch driverSample;
  private final List<byte[]> repeatedIds;
  private final double share;
  private final long rows;
  private final long inputRows;

  /** Sampled rows as they were read. */
  @DefaultSerializer(JavaSerializer.class)
  record Block(long[] idHashes, float[] vectors, byte[][] ids, byte[][] attributes)
      implements Serializable, KnownSizeEstimation {
    /** A hash, and two arrays' headers, padding and references. */
    private static final int OVERHEAD_PER_ROW = 64;

    static Block of(RowBatch batch) {
      int size = batch.size();
      float[] vectors = Arrays.copyOf(batch.vectors(), size * batch.dim());
      Block block = new Block(new long[size], vectors, new byte[size][], new byte[size][]);
      Arrays.setAll(block.ids, batch.ids()::get);
      Arrays.setAll(block.attributes, batch.attributes()::get);
      Arrays.setAll(block.idHashes, row -> Ids.hash(block.ids[row]));
      return block;
    }

    int size() {
      return ids.length;
    }

    DriverRow row(int row, double rank) {
      int dim = vectors.length / size();
      float[] vector = Arrays.copyOfRange(vectors, row * dim, (row + 1) * dim);
      return new DriverRow(rank, ids[row], vector, attributes[row]);
    }

    @Override
    public long estimatedSize() {
      long bytes = (long) Float.BYTES * vectors.length;
      for (int row = 0; row < size(); row++) {
        bytes += OVERHEAD_PER_ROW + ids[row].length + attributes[row].length;
      }
      return bytes;
    }

    RowBatch toBatch(int dim) {
      RowBatch batch = new RowBatch(dim, size());
      System.arraycopy(vectors, 0, batch.vectors(), 0, vectors.length);
      for (int row = 0; row < size(); row++) {
        batch.accept(ids[row], attributes[row]);
      }
      return batch;
    }
  }

  private record DriverRow(double rank, byte[] id, float[] vector, byte[] attributes)
      implements Serializable {}

  /**
   * One task's count of sampled rows, its rows of the driver sample, and their ids that it saw
   * twice.
   */
  private record Part(long rows, List<DriverRow> driverSample, List<byte[]> repeatedIds)
      implements Serializable {}

  /**
   * Draws the sample that a plan asks for, in one pass unless many rows turn out to be unusable.
   *
   * @param planFor the plan for a number of usable rows
   */
  public static Sample draw(JobContext job, Embeddings input, LongFunction<Plan> planFor) {
    for (long expected = input.rowsIn(); expected > 0; ) {
      Plan plan = planFor.apply(expected);
      double driverShare = share(plan.driverRows(), expected);
      Sample sample =
          new Sample(job, input, share(plan.trainingRows(), expected), driverShare, expected);
      int found = sample.driverSample.size();
      if (found > 0 && (driverShare == 1 || found >= ENOUGH * plan.driverRows())) {
        return sample;
      }
      sample.release();
      expected = driverShare == 1 ? 0 : (long) ((found + 3) / driverShare);
    }
    throw input.noUsableRows();
  }

  private Sample(
      JobContext job, Embeddings input, double share, double driverShare, long expected) {
    long seed = job.settings().get(TrainingSettings.SEED);
    this.job = job;
    this.share = share;
    blocks = job.cache(input.sample(share, seed).map(Block::of));
    dim = input.dim();
    List<Part> parts = collect(driverShare, (long) (driverShare * expected));
    rows = parts.stream().mapToLong(Part::rows).sum();

    Distinct distinct = new Distinct();
    for (Part part : parts) {
      part.driverSample.forEach(distinct::add);
      part.repeatedIds.forEach(id -> distinct.repeated.add(ByteBuffer.wrap(id)));
    }
    repeatedIds = distinct.repeatedIds();
    driverSample = new RowBatch(input.dim(), distinct.rows.size());
    distinct.rows.values().stream()
        .sorted(Comparator.comparingDouble(DriverRow::rank))
        .forEach(row -> driverSample.add(row.id, row.vector, row.attributes));

    double likely = expected * driverShare;
    boolean asExpected =
        driverShare < 1 && Math.abs(driverSample.size() - likely) < 4 * Math.sqrt(likely);
    inputRows = asExpected ? expected : Math.round(driverSample.size() / driverShare);
  }

  /** Rows with distinct ids, in a random order. */
  public RowBatch driverSample() {
    return driverSample;
  }

  /** The last rows of the driver sample, which stand in for queries. */
  public RowBatch heldOut() {
    RowBatch rows = new RowBatch(dim, Math.min(HELD_OUT_ROWS, driverSample.size()));
    int first = Math.max(0, driverSample.size() - HELD_OUT_ROWS);
    System.arraycopy(driverSample.vectors(), first * dim, rows.vectors(), 0, rows.vectors().length);
    for (int row = first; row < driverSample.size(); row++) {
      rows.accept(driverSample.ids().get(row), driverSample.attributes().get(row));
    }
    return rows;
  }

  /** The ids that the driver sample shows to be repeated. There may be others. */
  public List<byte[]> repeatedIds() {
    return repeatedIds;
  }

  public long rows() {
    return rows;
  }

  /**
   * The input's usable rows: exact where the driver sample holds them all, else within a few
   * percent.
   */
  public long inputRows() {
    return inputRows;
  }

  /** The mean size of a row's id and attributes in a shard, where each has its length too. */
  public double otherBytes(boolean idsVary) {
    int size = driverSample.size();
    double attributes = (double) driverSample.attributes().start(size) / size;
    return Plan.otherBytes((double) driverSample.ids().start(size) / size, idsVary, attributes);
  }

  public JavaRDD<RowBatch> batches() {
    int length = dim;
    return blocks.map(block -> block.toBatch(length));
  }

  /** Frees the executors' memory. Reading the sample after this reads the input again. */
  public void release() {
    blocks.unpersist(false);
  }

  JavaRDD<Block> blocks() {
    return blocks;
  }

  /**
   * The sorted id hashes of the {@link #heldOut} rows, or none if the sample is too small to do
   * without them. A training row pulls its centroid toward itself, so as a query it would show too
   * high a recall.
   */
  long[] keysNotToTrainOn(int lists) {
    if (!ModelFit.canHoldOut(rows, lists)) {
      return new long[0];
    }
    RowBatch queries = heldOut();
    long[] hashes = new long[queries.size()];
    Arrays.setAll(hashes, row -> Ids.hash(queries.ids().get(row)));
    Arrays.sort(hashes);
    return hashes;
  }

  /**
   * wanted / rows, rounded up to 5 significant bits, so that a few bad rows seldom change the
   * sample.
   */
  private static double share(long wanted, long rows) {
    double share = (double) wanted / rows;
    double step = Math.scalb(1.0, Math.getExponent(share) - 4);
    return Math.min(1, Math.ceil(share / step) * step);
  }

  /** The vectors of {@code count} random rows, one after another. With too few ids, some repeat. */
  float[] randomVectors(int count) {
    long wanted = 2L * count + 100;
    List<DriverRow> found =
        collect(share * wanted / rows, Math.min(wanted, rows)).stream()
            .flatMap(part -> part.driverSample.stream())
            .sorted(Comparator.comparingDouble(DriverRow::rank))
            .toList();
    float[] vectors = new float[count * dim];
    for (int row = 0; row < count; row++) {
      if (row < found.size()) {
        System.arraycopy(found.get(row).vector, 0, vectors, row * dim, dim);
      } else {
        System.arraycopy(
            driverSample.vectors(), row % driverSample.size() * dim, vectors, row * dim, dim);
      }
    }
    return vectors;
  }

  /** Brings the rows whose rank is below {@code maxRank}, about so many, to the driver. */
  private List<Part> collect(double maxRank, long expectedRows) {
    long seed = job.settings().get(TrainingSettings.SEED);
    return job.collectInRounds(
        expectedRows * (dim * Float.BYTES + Block.OVERHEAD_PER_ROW),
        round ->
            blocks.mapPartitions(some -> List.of(part(some, round, maxRank, seed)).iterator()));
  }

  private static Part part(
      Iterator<Block> blocks, JobContext.Round round, double maxRank, long seed) {
    long rows = 0;
    Distinct distinct = new Distinct();
    while (blocks.hasNext()) {
      Block block = blocks.next();
      rows += round.number() == 0 ? block.size() : 0;
      for (int row = 0; row < block.size(); row++) {
        double rank = Embeddings.sampleRank(block.idHashes[row], seed);
        if (rank < maxRank && round.has(block.idHashes[row])) {
          distinct.add(block.row(row, rank));
        }
      }
    }
    return new Part(rows, new ArrayList<>(distinct.rows.values()), distinct.repeatedIds());
  }

  /**
   * Keeps one row for each id. Otherwise an input with a single id would all come to the driver.
   */
  private static final class Distinct {
    final Map<ByteBuffer, DriverRow> rows = new LinkedHashMap<>();
    final Set<ByteBuffer> repeated = new LinkedHashSet<>();

    void add(DriverRow row) {
      if (rows.putIfAbsent(ByteBuffer.wrap(row.id), row) != null) {
        repeated.add(ByteBuffer.wrap(row.id));
      }
    }

    List<byte[]> repeatedIds() {
      return repeated.stream().map(ByteBuffer::array).toList();
    }
  }
}
