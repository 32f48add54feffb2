package io.shardwright.spark.internal.read;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.spark.internal.job.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.PrunedScan;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.TaskCompletionListener;

/** The live rows of an index: id, list, attributes and decoded vector. */
public final class IndexRelation extends BaseRelation implements PrunedScan {
  // The places of the columns. The vector follows the attributes.
  public static final int ID = 0;
  public static final int LIST = 1;
  public static final int FIRST_ATTRIBUTE = 2;

  /** A shard decodes to several times its size. */
  private static final long TASK_BYTES = 64L << 20;

  private final SQLContext context;
  private final PinnedVersion index;

  public IndexRelation(SQLContext context, PinnedVersion index) {
    this.context = context;
    this.index = index;
  }

  public PinnedVersion index() {
    return index;
  }

  @Override
  public SQLContext sqlContext() {
    return context;
  }

  @Override
  public StructType schema() {
    Manifest manifest = index.manifest();
    StructType first =
        new StructType()
            .add("id", SparkValues.type(manifest.idType()), false)
            .add("list", DataTypes.IntegerType, false);
    return SparkValues.withAttributes(first, "", manifest.attributes(), "vector")
        .add("vector", DataTypes.createArrayType(DataTypes.FloatType, false), false);
  }

  /** Spark broadcasts a relation that claims to be small, so this counts decoded bytes. */
  @Override
  public long sizeInBytes() {
    return index.manifest().bytes()
        + index.manifest().liveRows() * index.model().settings().dim() * Float.BYTES;
  }

  @Override
  public boolean needConversion() {
    return false;
  }

  @Override
  public RDD<Row> buildScan(String[] columns) {
    int[] fields = Arrays.stream(columns).mapToInt(schema()::fieldIndex).toArray();
    List<int[]> tasks = new ArrayList<>();
    List<ShardFile> shards = index.manifest().shards();
    for (int shard = 0; shard < shards.size(); shard++) {
      long lists = shards.get(shard).chunks();
      long pieces = Math.min(lists, 1 + shards.get(shard).file().length() / TASK_BYTES);
      for (int piece = 0; piece < pieces; piece++) {
        tasks.add(
            new int[] {
              shard, (int) (lists * piece / pieces), (int) (lists * (piece + 1) / pieces)
            });
      }
    }
    PinnedVersion version = index;
    JavaRDD<InternalRow> rows =
        JavaSparkContext.fromSparkContext(context.sparkContext())
            .parallelize(tasks, Math.max(1, tasks.size()))
            .flatMap(task -> read(version, fields, task[0], task[1], task[2]));
    return SparkValues.unconverted(rows);
  }

  @Override
  public String toString() {
    return "Shardwright " + index.storage().location() + " version " + index.manifest().version();
  }

  private static Iterator<InternalRow> read(
      PinnedVersion index, int[] fields, int shard, int firstList, int endList) {
    ShardRows rows = new ShardRows(index, shard, fields);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> rows.close());
    return Iterators.flatMap(IntStream.range(firstList, endList).iterator(), rows::ofList);
  }
}
