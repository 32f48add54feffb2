package io.shardwright.spark.internal.files;

import io.shardwright.datasets.internal.BinWriter;
import io.shardwright.datasets.internal.ElementType;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JobContext;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.LongAccumulator;
import org.apache.spark.util.TaskCompletionListener;

/** Turns a vector file, or its first rows, into Parquet or into a {@code *bin} file. */
public final class Conversion {
  public static final SettingGroup GROUP = new SettingGroup("Convert");

  public static final Setting<String> INPUT =
      GROUP.text(
          "input", "FILE", "A vector file: .fbin, .u8bin, .fvecs, .npy, .hdf5 and the like.");
  public static final Setting<String> OUTPUT =
      GROUP.text(
          "output",
          "PATH",
          "A new .fbin, .f16bin, .u8bin, .i8bin or .ibin file; or a new folder of Parquet, named"
              + " .parquet or with no extension.");
  private static final Setting<Long> SUBSET =
      GROUP.custom("subset", "N", null, "Take only the first N rows.", Conversion::positive);
  private static final Setting<String> MEMBER =
      GROUP.custom(
          "member",
          "NAME",
          VectorFile.BASE,
          "Which matrix of an HDF5 file: train, test, ...",
          m -> m);

  private static final int BLOCK_VALUES = 1 << 18;
  private static final long VALUES_PER_PARQUET_FILE = 1 << 25;

  private Conversion() {}

  private static long positive(String text) {
    if (!text.strip().matches("0*[1-9][0-9]{0,17}")) {
      throw new IllegalArgumentException("a number of rows from 1 up");
    }
    return Long.parseLong(text.strip());
  }

  /** Refuses names that can't work, with no need of Spark. */
  public static void check(Settings settings) {
    VectorFormat.of(settings.get(INPUT));
    String output = settings.get(OUTPUT).toLowerCase(Locale.ROOT);
    boolean isParquet = output.endsWith(".parquet") || !output.matches(".*\\.[a-z][a-z0-9]*");
    if (!isParquet && VectorFormat.find(output).filter(VectorFormat::isBin).isEmpty()) {
      throw new BadInputException(
          settings.get(OUTPUT)
              + " has an extension that can't be written. Use .parquet, .fbin, .f16bin, .u8bin,"
              + " .i8bin or .ibin.");
    }
  }

  /** Converts, and says what it wrote. */
  public static String run(JobContext job) {
    Settings settings = job.settings();
    check(settings);
    FileListing listing =
        new FileListing(job.session(), List.of(settings.get(INPUT)), FileOrder.NAME, true);
    if (listing.files().size() != 1) {
      throw new BadInputException(listing.name() + " is not one file. Convert each by itself.");
    }
    Source source = new Source(listing.opener(), listing.files().get(0), settings.get(MEMBER));
    String output = settings.get(OUTPUT);
    try (VectorFile whole = source.open();
        Outputs outputs = new Outputs(job, output)) {
      VectorFile rows = whole.first(settings.find(SUBSET).orElse(Long.MAX_VALUE));
      try {
        if (outputs.exists(outputs.root())) {
          throw new BadInputException(output + " exists. Remove it, or choose another name.");
        }
        LongAccumulator done = job.progress().begin("convert", rows.rows());
        if (VectorFormat.find(output).isPresent()) {
          writeBin(rows, output, outputs, done);
        } else {
          writeParquet(job, source, rows, outputs.draftOf(outputs.root()).toString(), done);
        }
        outputs.publish();
      } catch (IOException e) {
        throw outputs.unwritable(e);
      }
      job.progress().finish();
      return Units.count(rows.rows(), "row") + " of " + rows.dim() + " values to " + output;
    }
  }

  private static void writeBin(VectorFile rows, String name, Outputs outputs, LongAccumulator done)
      throws IOException {
    try (OutputStream out = outputs.create(outputs.root())) {
      BinWriter writer = new BinWriter(name, out, rows.rows(), rows.dim());
      for (Iterator<Row> all = read(rows, 0, rows.rows(), done); all.hasNext(); ) {
        Object values = all.next().get(1);
        if (values instanceof long[] integers) {
          writer.write(integers, 0);
        } else {
          writer.write((float[]) values, 0);
        }
      }
      writer.finish();
    }
  }

  private static void writeParquet(
      JobContext job, Source source, VectorFile rows, String folder, LongAccumulator done) {
    long total = rows.rows();
    long step = Math.max(1, VALUES_PER_PARQUET_FILE / rows.dim());
    List<Long> firsts = LongStream.iterate(0, at -> at < total, at -> at + step).boxed().toList();
    JavaRDD<Row> converted =
        job.eachOf(firsts)
            .flatMap(
                first -> read(source.openForTask(), first, Math.min(total, first + step), done));
    DataType value = isWide(rows) ? DataTypes.LongType : DataTypes.FloatType;
    StructType schema =
        new StructType()
            .add("id", DataTypes.LongType, false)
            .add("embedding", DataTypes.createArrayType(value, false), false);
    job.spark()
        .createDataFrame(converted, schema)
        .write()
        .option("parquet.enable.dictionary", rows.type().isInteger())
        .parquet(folder);
  }

  /** Whether a float would round the values. */
  private static boolean isWide(VectorFile file) {
    return file.type() == ElementType.INT32 || file.type() == ElementType.INT64;
  }

  /** Rows of an id and an array. */
  private static Iterator<Row> read(VectorFile file, long from, long to, LongAccumulator done) {
    int dim = file.dim();
    int step = Math.max(1, BLOCK_VALUES / dim);
    boolean isWide = isWide(file);
    float[] floats = new float[isWide ? 0 : step * dim];
    long[] integers = new long[isWide ? step * dim : 0];
    return Iterators.flatMap(
        LongStream.iterate(from, at -> at < to, at -> at + step).iterator(),
        first -> {
          int count = (int) Math.min(step, to - first);
          if (isWide) {
            file.read(first, count, integers);
          } else {
            file.read(first, count, floats);
          }
          done.add(count);
          return IntStream.range(0, count)
              .mapToObj(
                  row ->
                      RowFactory.create(
                          first + row,
                          isWide
                              ? Arrays.copyOfRange(integers, row * dim, (row + 1) * dim)
                              : Arrays.copyOfRange(floats, row * dim, (row + 1) * dim)))
              .iterator();
        });
  }

  private record Source(FileOpener opener, InputFile file, String member) implements Serializable {
    VectorFile open() {
      return VectorFile.open(opener.open(file), member);
    }

    VectorFile openForTask() {
      VectorFile rows = open();
      TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> rows.close());
      return rows;
    }
  }
}
