package io.shardwright.spark.internal.datasource;

import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.join.JoinRelation;
import io.shardwright.spark.internal.join.JoinSettings;
import io.shardwright.spark.internal.read.IndexRelation;
import io.shardwright.spark.internal.read.PinnedVersion;
import io.shardwright.spark.internal.read.ReadSettings;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.streaming.Sink;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.CreatableRelationProvider;
import org.apache.spark.sql.sources.DataSourceRegister;
import org.apache.spark.sql.sources.RelationProvider;
import org.apache.spark.sql.sources.SchemaRelationProvider;
import org.apache.spark.sql.sources.StreamSinkProvider;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Tuple2;
import scala.collection.immutable.Seq;

/**
 * The data source. It implements DataSource V1, which hands over the whole DataFrame that a build
 * needs, and is the same in Spark 3.5 and 4.
 */
public final class ShardwrightSource
    implements DataSourceRegister,
        RelationProvider,
        SchemaRelationProvider,
        CreatableRelationProvider,
        StreamSinkProvider {
  @Override
  public String shortName() {
    return "shardwright";
  }

  @Override
  public BaseRelation createRelation(
      SQLContext context, scala.collection.immutable.Map<String, String> given) {
    SparkSession spark = context.sparkSession();
    Map<String, String> options = toJava(given);
    Settings index = Settings.NONE.with(ReadSettings.INDEX, takePath(options));
    String view = options.remove("queries");
    if (view == null) {
      return new IndexRelation(
          context, new PinnedVersion(spark, with(index, List.of(ReadSettings.GROUP), options)));
    }
    Settings settings = with(index, JoinSettings.GROUPS, options);
    return new JoinRelation(
        spark, settings, (reading, metric) -> Embeddings.of(spark.table(view), reading, metric));
  }

  /**
   * For a table of the catalog, which remembers the columns that it was created with. The relation
   * has those of the latest version, so a refreshed table gains the attributes added since.
   */
  @Override
  public BaseRelation createRelation(
      SQLContext context, scala.collection.immutable.Map<String, String> given, StructType known) {
    BaseRelation relation = createRelation(context, given);
    for (StructField column : known.fields()) {
      String type = column.dataType().catalogString();
      if (Arrays.stream(relation.schema().fields())
          .noneMatch(
              own ->
                  own.name().equalsIgnoreCase(column.name())
                      && own.dataType().catalogString().equals(type))) {
        throw new BadInputException(
            "%s has no column \"%s\" of type %s. Give no schema, or drop the table and create it again."
                .formatted(relation, column.name(), type));
      }
    }
    return relation;
  }

  @Override
  public BaseRelation createRelation(
      SQLContext context,
      SaveMode mode,
      scala.collection.immutable.Map<String, String> given,
      Dataset<Row> rows) {
    Map<String, String> options = toJava(given);
    String path = takePath(options);
    String partitionBy = options.remove("__partition_columns");
    if (partitionBy != null && !partitionBy.equals("[]")) {
      throw partitioned();
    }
    if (!IndexWriter.run(rows, mode, path, options)) {
      return new BaseRelation() {
        @Override
        public SQLContext sqlContext() {
          return context;
        }

        @Override
        public StructType schema() {
          return rows.schema();
        }
      };
    }
    Settings written = Settings.NONE.with(ReadSettings.INDEX, path);
    return new IndexRelation(context, new PinnedVersion(context.sparkSession(), written));
  }

  @Override
  public Sink createSink(
      SQLContext context,
      scala.collection.immutable.Map<String, String> given,
      Seq<String> partitionColumns,
      OutputMode mode) {
    return createSink(context, given, (scala.collection.Seq<String>) partitionColumns, mode);
  }

  /** The same method as Scala 2.12 declares it, whose {@code Seq} is another class. */
  public Sink createSink(
      SQLContext context,
      scala.collection.immutable.Map<String, String> given,
      scala.collection.Seq<String> partitionColumns,
      OutputMode mode) {
    if (!partitionColumns.isEmpty()) {
      throw partitioned();
    }
    if (mode.equals(OutputMode.Complete())) {
      throw new BadInputException(
          "A stream adds rows to an index, and replaces them by their ids. Use the output mode \"append\" or \"update\".");
    }
    Map<String, String> options = toJava(given);
    // Spark passes its own options on.
    List.of("checkpointLocation", "queryName").forEach(options::remove);
    return new IndexSink(takePath(options), options);
  }

  private static BadInputException partitioned() {
    return new BadInputException(
        "An index can't be partitioned by columns. Name them in the option \"attributes\", to filter by.");
  }

  static Settings with(Settings settings, List<SettingGroup> groups, Map<String, String> options) {
    Settings all = settings;
    for (Map.Entry<String, String> option : options.entrySet()) {
      all = all.withOption(groups, option.getKey(), option.getValue());
    }
    return all;
  }

  private static String takePath(Map<String, String> options) {
    String path = options.remove("path");
    if (path == null) {
      throw new BadInputException(
          "Name one index's folder, in save(path), start(path) or load(path).");
    }
    return path;
  }

  /** Scala 2.12 and 2.13 keep their converters in different places. */
  private static Map<String, String> toJava(scala.collection.immutable.Map<String, String> given) {
    Map<String, String> options = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (scala.collection.Iterator<Tuple2<String, String>> all = given.iterator();
        all.hasNext(); ) {
      Tuple2<String, String> option = all.next();
      if (option._2() != null) {
        options.put(option._1(), option._2());
      }
    }
    return options;
  }
}
