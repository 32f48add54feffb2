package io.shardwright.spark.internal.dedup;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.hits.Ranking;
import io.shardwright.loader.internal.store.ChunkTable;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.join.OpenPart;
import io.shardwright.spark.internal.read.PinnedVersion;
import io.shardwright.spark.internal.read.SparkValues;
import java.io.Serializable;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.TableScan;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * The id of each row that has a near-duplicate, a number that names its group, and whether that
 * number is its own.
 */
public final class DedupRelation extends BaseRelation implements TableScan {
  /** Ids are read in runs of so many chunks, which lie side by side in a file. */
  private static final int CHUNKS_A_RUN = 64;

  private final SparkSession spark;
  private final Settings settings;
  private final PinnedVersion index;
  private LongAccumulator searched;
  private @Nullable RDD<Row> scan;

  /** Nothing is searched yet. */
  public DedupRelation(SparkSession spark, Settings settings) {
    this.spark = spark;
    this.settings = settings;
    index = new PinnedVersion(spark, settings);
    searched = spark.sparkContext().longAccumulator();
    if (index.model().settings().metric() == Metric.IP) {
      throw new BadInputException(
          index.storage().location()
              + " ranks by inner product, under which a row is not nearest to its copies."
              + " Build an index with --metric cosine or l2 to find duplicates.");
    }
  }

  public long indexRows() {
    return index.manifest().liveRows();
  }

  /** Has the scan count the index's rows as it goes through them. */
  public void countRowsIn(LongAccumulator counter) {
    searched = counter;
  }

  /** {@code id}; {@code group}, the least id in the row's group; and {@code keep}, for that one. */
  public Dataset<Row> groups() {
    return spark
        .baseRelationToDataFrame(this)
        .selectExpr("id", "min(id) over (partition by root) as `group`")
        .selectExpr("id", "`group`", "id = `group` as keep");
  }

  @Override
  public SQLContext sqlContext() {
    return spark.sqlContext();
  }

  @Override
  public StructType schema() {
    return new StructType()
        .add("id", SparkValues.type(index.manifest().idType()), false)
        .add("root", DataTypes.LongType, false)
        .add("is_root", DataTypes.BooleanType, false);
  }

  @Override
  public boolean needConversion() {
    return false;
  }

  /** Every use shares one RDD, whose shuffles Spark keeps, so the index is searched once. */
  @Override
  public synchronized RDD<Row> buildScan() {
    if (scan == null) {
      JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
      int pieces = Math.toIntExact(1 + indexRows() / settings.get(DedupSettings.TASK_ROWS));
      // Twice the cores, as lists differ in how long their rows search.
      int tasks =
          Math.min(index.model().clusters(), Math.max(pieces, 2 * context.defaultParallelism()));
      Steps steps = new Steps(index, settings, tasks, searched);
      JavaRDD<Forest> pairs =
          context.parallelize(IntStream.range(0, tasks).boxed().toList(), tasks).map(steps::pairs);
      JavaRDD<Forest> groups = new Components(pieces).of(pairs);
      scan =
          SparkValues.unconverted(
              EdgeBlocks.deliver(groups.flatMapToPair(steps::toChunks), tasks)
                  .mapPartitions(steps::withIds));
    }
    return scan;
  }

  @Override
  public String toString() {
    return "Shardwright near-duplicates in " + index.storage().location();
  }

  /** What the tasks do. Each opens the whole version, so that all number its chunks alike. */
  private record Steps(PinnedVersion index, Settings settings, int tasks, LongAccumulator searched)
      implements Serializable {
    Forest pairs(int task) {
      float distance = settings.get(DedupSettings.MAX_DISTANCE);
      double recall = settings.get(DedupSettings.RECALL);
      return new PairFinder(open(), distance, recall, task, tasks).run(searched::add);
    }

    Iterator<Tuple2<Integer, long[]>> toChunks(Forest groups) {
      EdgeBlocks out = new EdgeBlocks();
      LongStream.Builder roots = LongStream.builder();
      groups.forEach(
          (row, root) -> {
            out.send(taskOf(row), row, root);
            roots.add(root);
          });
      roots.build().sorted().distinct().forEach(root -> out.send(taskOf(root), root, root));
      return out.finish();
    }

    Iterator<InternalRow> withIds(Iterator<long[]> blocks) {
      if (!blocks.hasNext()) {
        return Collections.emptyIterator();
      }
      Forest groups = new Forest();
      LongStream.Builder rows = LongStream.builder();
      EdgeBlocks.forEach(
          blocks,
          (row, root) -> {
            groups.union(row, root);
            rows.add(row);
          });
      long[] places = rows.build().sorted().toArray();
      ChunkTable chunks = open().chunks();
      IdType type = index.manifest().idType();
      ShardColumn ids = new ShardColumn();
      return Iterators.flatMap(
          IntStream.range(0, places.length).iterator(),
          i -> {
            if (i > 0 && places[i] == places[i - 1]) {
              return Collections.emptyIterator();
            }
            int chunk = Ranking.chunk(places[i]);
            if (i == 0 || chunk != Ranking.chunk(places[i - 1])) {
              // A search does without the checksums, but here a wrong id may get a row deleted.
              chunks.reader(chunk).checkedIds(chunks.inShard(chunk), ids);
            }
            long root = groups.root(places[i]);
            Object[] row = {
              SparkValues.id(type, ids.get(Ranking.row(places[i]))), root, root == places[i]
            };
            return List.<InternalRow>of(new GenericInternalRow(row)).iterator();
          });
    }

    private int taskOf(long place) {
      return Ranking.chunk(place) / CHUNKS_A_RUN % tasks;
    }

    private VersionSearcher open() {
      BitSet all = new BitSet();
      all.set(0, index.manifest().shards().size());
      return OpenPart.open(index, all);
    }
  }
}
