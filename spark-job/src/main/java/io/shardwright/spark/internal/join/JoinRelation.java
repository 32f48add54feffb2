package io.shardwright.spark.internal.join;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.NoVectorsException;
import io.shardwright.spark.internal.read.PinnedVersion;
import io.shardwright.spark.internal.read.SparkValues;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.rdd.RDD;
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

/**
 * The result of a join, a row for each hit: the query's id and attributes, rank, id, distance, and
 * the hit's attributes.
 */
public final class JoinRelation extends BaseRelation implements TableScan {
  private final SparkSession spark;
  private final PinnedVersion index;
  private final Optional<Embeddings> queries;
  private final IdType queryIdType;
  private final AttributeSchema attributes;
  private final HitColumns columns;
  private final Optional<JoinSpec> spec;
  private @Nullable LongAccumulator answered;

  /** Joins what {@code source} opens with some settings, for a metric. Nothing is searched yet. */
  public JoinRelation(
      SparkSession spark, Settings settings, BiFunction<Settings, Metric, Embeddings> source) {
    if (settings.isGiven(JoinSettings.RECALL) && settings.isGiven(JoinSettings.PROBES)) {
      throw new BadInputException("--recall chooses the probes. Pass either it or --probes.");
    }
    this.spark = spark;
    index = new PinnedVersion(spark, settings);
    AttributeSchema stored = index.manifest().attributes();
    Settings reading = withComparedColumns(settings, stored);
    queries = open(index, metric -> source.apply(reading, metric));
    queryIdType = queries.map(Embeddings::idType).orElse(index.manifest().idType());
    attributes = queries.map(Embeddings::attributes).orElse(AttributeSchema.EMPTY);
    int[] chosen =
        settings.get(JoinSettings.WITH_ATTRIBUTES) && !settings.isGiven(JoinSettings.HIT_ATTRIBUTES)
            ? IntStream.range(0, stored.size()).toArray()
            : JoinSettings.columns(settings, JoinSettings.HIT_ATTRIBUTES, stored);
    columns = new HitColumns(stored, chosen, 0);
    spec =
        queries.map(
            any -> new JoinSpec(settings, index.manifest(), queryIdType, attributes, columns));
  }

  /** Empty if there are no queries. */
  public Optional<Embeddings> queries() {
    return queries;
  }

  /** Has each later scan count the queries that get a hit. */
  public void countAnswersIn(LongAccumulator counter) {
    answered = counter;
  }

  @Override
  public SQLContext sqlContext() {
    return spark.sqlContext();
  }

  @Override
  public StructType schema() {
    StructType first = new StructType().add("query_id", SparkValues.type(queryIdType), false);
    StructType pairs =
        SparkValues.withAttributes(first, "query_", attributes)
            .add("rank", DataTypes.IntegerType, false)
            .add("id", SparkValues.type(index.manifest().idType()), false)
            .add("distance", DataTypes.FloatType, false);
    return SparkValues.withAttributes(pairs, "", columns.schema());
  }

  @Override
  public boolean needConversion() {
    return false;
  }

  @Override
  public RDD<Row> buildScan() {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    JavaRDD<Answer> answers =
        queries
            .map(
                rows ->
                    Join.answers(
                        index, rows.rows().flatMap(JoinRelation::requests), spec.orElseThrow()))
            .orElseGet(context::emptyRDD);
    IdType queryType = queryIdType;
    IdType hitType = index.manifest().idType();
    AttributeSchema carried = attributes;
    HitColumns returned = columns;
    LongAccumulator counter = answered;
    return SparkValues.unconverted(
        answers.flatMap(
            answer -> {
              if (counter != null && !answer.hits().isEmpty()) {
                counter.add(answer.copies());
              }
              return rows(answer, queryType, carried, hitType, returned);
            }));
  }

  @Override
  public String toString() {
    return "Shardwright join with " + index.storage().location();
  }

  /** The queries carry the columns that are compared with their hits'. */
  private static Settings withComparedColumns(Settings settings, AttributeSchema stored) {
    Settings all = settings;
    for (Setting<String> flag : List.of(JoinSettings.SAME, JoinSettings.DIFFERENT)) {
      for (int column : JoinSettings.columns(settings, flag, stored)) {
        all = all.with(InputSettings.ATTRIBUTES, stored.name(column));
      }
    }
    return all;
  }

  private static Iterator<Request> requests(RowBatch batch) {
    int dim = batch.dim();
    return IntStream.range(0, batch.size())
        .mapToObj(
            row ->
                new Request(
                    batch.ids().get(row),
                    batch.attributes().get(row),
                    Arrays.copyOfRange(batch.vectors(), row * dim, (row + 1) * dim)))
        .iterator();
  }

  private static Optional<Embeddings> open(
      PinnedVersion index, Function<Metric, Embeddings> source) {
    Embeddings queries;
    try {
      queries = source.apply(index.model().settings().metric());
    } catch (NoVectorsException none) {
      if (none.rowsIn() > 0) {
        throw none;
      }
      return Optional.empty();
    }
    int dim = index.model().settings().dim();
    if (queries.dim() != dim) {
      throw new BadInputException(
          "The queries have %s values, but %s holds vectors of %s. Embed them with the model that made it."
              .formatted(queries.dim(), index.storage().location(), dim));
    }
    return Optional.of(queries);
  }

  private static Iterator<InternalRow> rows(
      Answer answer,
      IdType queryType,
      AttributeSchema carried,
      IdType hitType,
      HitColumns returned) {
    List<@Nullable Object> query = new ArrayList<>();
    query.add(SparkValues.id(queryType, answer.queryId()));
    for (Object value : carried.decode(answer.attributes())) {
      query.add(SparkValues.attribute(value));
    }
    int hits = answer.hits().size();
    return IntStream.range(0, Math.multiplyExact(answer.copies(), hits))
        .<InternalRow>mapToObj(
            number -> {
              Answer.Hit hit = answer.hits().get(number % hits);
              @Nullable Object[] values = returned.attributes(hit);
              @Nullable Object[] row = query.toArray(new Object[query.size() + 3 + values.length]);
              row[query.size()] = number % hits + 1;
              row[query.size() + 1] = SparkValues.id(hitType, hit.id());
              row[query.size() + 2] = hit.distance();
              for (int column = 0; column < values.length; column++) {
                row[query.size() + 3 + column] = SparkValues.attribute(values[column]);
              }
              return new GenericInternalRow(row);
            })
        .iterator();
  }
}
