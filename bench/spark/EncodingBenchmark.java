package io.shardwright.spark.internal.segment;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.train.ModelTrainer;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.gpu.internal.GpuEncoder;
import io.shardwright.gpu.internal.Gpus;
import io.shardwright.jobs.internal.exact.ExactQueries;
import io.shardwright.jobs.internal.exact.ExactScan;
import io.shardwright.jobs.internal.tune.Tuner;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;

/**
 * The pass that assigns and encodes rows and finds the tuner's true neighbours, on the CPU and on
 * GPU 0. For each it prints the microseconds of a row, by the clock and by CPU time. The rows are
 * in memory, so reading is left out. Arguments: the rows that the GPU takes, and an .fbin file or
 * else the dimension of synthetic rows.
 */
final class EncodingBenchmark {
  private static final int BATCH_ROWS = 512;
  private static final int BATCHES = 200;

  /** As in a build of a million rows. */
  private static final int LISTS = 3072;

  private static final int QUERIES = 378;

  private final Model model;
  private final ExactScan scan;

  private EncodingBenchmark(RowBatch sample) {
    int dim = sample.dim();
    CodecSettings settings = CodecSettings.of(Metric.COSINE, dim);
    Transform transform = Transform.fit(settings, sample.vectors(), sample.size(), 1);
    float[] working = new float[sample.size() * settings.width()];
    transform.apply(sample.vectors(), sample.size(), working);
    float[] last = Arrays.copyOfRange(working, working.length / 2, working.length);
    Centroids centroids = Centroids.of(last, LISTS, settings.width());
    model = ModelTrainer.train(settings, transform, centroids, working, LISTS, 1);
    float[][] queries = new float[QUERIES][];
    Arrays.setAll(queries, i -> Arrays.copyOfRange(sample.vectors(), i * dim, (i + 1) * dim));
    scan =
        new ExactScan(
            new ExactQueries(Metric.COSINE, queries, Tuner.TRUTH_DEPTH, false, transform));
  }

  public static void main(String[] arguments) throws IOException {
    int timed = Math.min(Integer.parseInt(arguments[0]) / BATCH_ROWS, BATCHES / 4);
    Rows rows = arguments[1].endsWith(".fbin") ? read(arguments[1]) : synthetic(arguments[1]);
    EncodingBenchmark pass = new EncodingBenchmark(rows.next(2 * LISTS));
    List<RowBatch> batches = new ArrayList<>();
    for (int batch = 0; batch < BATCHES; batch++) {
      batches.add(rows.next(BATCH_ROWS));
    }
    // The early rows warm the code up, and tighten the bounds as a long task's would be.
    BatchEncoder cpu = new CpuEncoder(pass.model);
    BatchEncoder gpu = new GpuEncoder(Gpus.at("0"), pass.model);
    int first = BATCHES - 3 * timed;
    pass.time(cpu, batches.subList(0, first), false);
    pass.time(gpu, batches.subList(first, first + timed), true);
    System.out.println(pass.time(cpu, batches.subList(first + timed, BATCHES - timed), false));
    System.out.println(pass.time(gpu, batches.subList(BATCHES - timed, BATCHES), true));
  }

  private String time(BatchEncoder encoder, List<RowBatch> batches, boolean readsAhead) {
    int most = GpuEncoder.batchRows(model);
    int[] clusters = new int[most];
    byte[] records = new byte[most * model.recordBytes()];
    long start = System.nanoTime();
    long cpu = -cpuTime();
    if (readsAhead) {
      Iterator<Long> work =
          new ReadAhead<>(
              batches.iterator(),
              most,
              batch -> {
                encoder.encode(batch, clusters, records, scan);
                return cpuTime(); // Each batch has a new thread.
              });
      while (work.hasNext()) {
        cpu += work.next();
      }
    } else {
      batches.forEach(batch -> encoder.encode(batch, clusters, records, scan));
    }
    double rows = 1e3 * batches.size() * BATCH_ROWS;
    return String.format(
        Locale.ROOT, "%.2f %.2f", (System.nanoTime() - start) / rows, (cpu + cpuTime()) / rows);
  }

  private static long cpuTime() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }

  /** Rows one after another, which start again at their end. */
  private static final class Rows {
    private final FloatBuffer values;
    private final float[] row;
    private long id;

    Rows(FloatBuffer values, int dim) {
      this.values = values;
      row = new float[dim];
    }

    RowBatch next(int count) {
      RowBatch batch = new RowBatch(row.length, count);
      while (!batch.isFull()) {
        values.get((int) (id % (values.limit() / row.length)) * row.length, row);
        batch.add(Ids.of(id++), row, new byte[0]);
      }
      return batch;
    }
  }

  private static Rows read(String file) throws IOException {
    try (FileChannel channel = FileChannel.open(Path.of(file))) {
      ByteBuffer bytes =
          channel
              .map(FileChannel.MapMode.READ_ONLY, 0, Math.min(channel.size(), Integer.MAX_VALUE))
              .order(ByteOrder.LITTLE_ENDIAN);
      return new Rows(bytes.position(8).asFloatBuffer(), bytes.getInt(4));
    }
  }

  /** The variance falls from one dimension to the next, as that of embeddings' axes does. */
  private static Rows synthetic(String dimension) {
    int dim = Integer.parseInt(dimension);
    SplittableRandom random = new SplittableRandom(1);
    float[] values = new float[(2 * LISTS + BATCHES * BATCH_ROWS) * dim];
    for (int i = 0; i < values.length; i++) {
      values[i] = (random.nextFloat() - 0.5f) / (8 + i % dim);
    }
    return new Rows(FloatBuffer.wrap(values), dim);
  }
}
