package io.shardwright.spark.internal.input;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.model.CodecSettings;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.CheckedBatches.Ledger;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Session;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.util.TaskCompletionListener;

/**
 * The input of a job, as batches of checked rows. A task fills one {@link RowBatch} again and
 * again, so whatever reads an RDD of them must finish with each batch before it asks for the next.
 */
public final class Embeddings {

  private final Source source;
  private final RowRules rules;
  private final JavaRDD<RowCursor> cursors;

  private Embeddings(Source source, RowRules rules, JavaRDD<RowCursor> cursors) {
    this.source = source;
    this.rules = rules;
    this.cursors = cursors;
  }

  /** The files or the table that {@link InputSettings} name. */
  public static Embeddings read(Session spark, Settings settings, Metric metric) {
    return open(Sources.open(spark, settings), settings, metric);
  }

  /** A caller's rows. Each pass over them runs their plan again. */
  public static Embeddings of(Dataset<Row> rows, Settings settings, Metric metric) {
    if (settings.isGiven(InputSettings.INPUT) || settings.isGiven(InputSettings.TABLE)) {
      throw new BadInputException(
          "The rows are the DataFrame's. Leave out the options \"input\" and \"table\".");
    }
    return open(Sources.of(rows), settings, metric);
  }

  /** Where an id falls in the order of sampling: uniform from 0 up to 1. */
  public static double sampleRank(long idHash, long seed) {
    return (Ids.mix(idHash + Ids.mix(seed + 1)) >>> 11) * 0x1p-53;
  }

  /** The same input, with row numbers that start at {@code first}. */
  public Embeddings withFirstRowId(long first) {
    return new Embeddings(source, rules.withFirstRowId(first), cursors);
  }

  /**
   * The same input, with its attributes in the order and the types of an index. It is unchanged if
   * a column is missing or to spare, or if its values can't be converted.
   */
  public Embeddings withAttributesOf(AttributeSchema index) {
    Projection old = rules.projection();
    List<Column> columns = new ArrayList<>();
    for (int at = 0; at < index.size(); at++) {
      String name = index.name(at);
      AttributeType type = index.type(at);
      old.attributes().stream()
          .filter(column -> column.name().equalsIgnoreCase(name) && converts(column.kind(), type))
          .min(Comparator.comparing(column -> !column.name().equals(name)))
          .ifPresent(columns::add);
    }
    if (columns.size() != index.size() || columns.size() != old.attributes().size()) {
      return this;
    }
    Projection ordered =
        new Projection(old.id(), old.vector(), columns, old.rawElement(), old.bits());
    RowRules adapted =
        new RowRules(
            ordered,
            dim(),
            rules.metric(),
            idType(),
            index,
            rules.skipsBadRows(),
            rules.firstRowId());
    return new Embeddings(source, adapted, cursors(source, ordered));
  }

  /** pandas makes floats of integers that have a null, and gives no type to a column of nulls. */
  private static boolean converts(ColumnKind kind, AttributeType type) {
    Set<AttributeType> numbers = EnumSet.of(AttributeType.INTEGER, AttributeType.FLOAT);
    return kind == ColumnKind.NULL
        || kind.attributeType() == type
        || (numbers.contains(kind.attributeType()) && numbers.contains(type));
  }

  /** The same input, with ids that are text read as UUIDs, for which Spark has no type. */
  public Embeddings withTextAsUuids() {
    return idType() == IdType.STRING
        ? new Embeddings(source, rules.withIdType(IdType.UUID), cursors)
        : this;
  }

  /** The number of values in a vector; under the Hamming metric, of bits. */
  public int dim() {
    return rules.dim();
  }

  public IdType idType() {
    return rules.idType();
  }

  public AttributeSchema attributes() {
    return rules.attributes();
  }

  public boolean usesRowIds() {
    return rules.projection().id() == null;
  }

  /** Every row, usable or not. */
  public long rowsIn() {
    return source.rows();
  }

  public int partitions() {
    return cursors.getNumPartitions();
  }

  /** What the user should know about how the input is read. */
  public List<String> notes() {
    List<String> notes = new ArrayList<>(source.notes());
    Projection projection = rules.projection();
    Column vector = Objects.requireNonNull(projection.vector());
    if (vector.kind() == ColumnKind.BYTES && !projection.bits()) {
      notes.add(
          "Reading the bytes of "
              + Fault.quote(vector.name())
              + " as "
              + dim()
              + " "
              + projection.rawElement()
              + " values.");
    }
    return notes;
  }

  /** Every usable row. The others leave no trace. */
  public JavaRDD<RowBatch> rows() {
    return sample(1, 0);
  }

  /**
   * The usable rows whose {@link #sampleRank} is below {@code share}, which does not depend on how
   * the input is laid out. The pass checks every row, so a bad one stops a job before it trains.
   */
  public JavaRDD<RowBatch> sample(double share, long seed) {
    RowRules checks = rules;
    return cursors.flatMap(
        cursor ->
            new CheckedBatches(
                cursor,
                checks,
                id -> share >= 1 || sampleRank(Ids.hash(id), seed) < share,
                Ledger.NONE));
  }

  /**
   * Every usable row, with the others counted and listed in {@code index}, which must be
   * Serializable.
   */
  public Scan scan(Storage index) {
    return new Scan(this, cursors, rules, index);
  }

  /** The refusal for a job that finds nothing to index. */
  public BadInputException noUsableRows() {
    return noUsableRows("");
  }

  BadInputException noUsableRows(String reasons) {
    String usual =
        "every vector is null, empty, or zero under cosine"
            + (rules.skipsBadRows() ? ", or its row is bad" : "");
    return new BadInputException(
        source.name()
            + " has no row that can be indexed: "
            + (reasons.isEmpty() ? usual : reasons)
            + ".");
  }

  /** A source's cursors, which close when their task ends, however it ends. */
  static JavaRDD<RowCursor> cursors(Source source, Projection projection) {
    return source
        .cursors(projection)
        .map(
            cursor -> {
              TaskContext.get()
                  .addTaskCompletionListener((TaskCompletionListener) task -> cursor.close());
              return cursor;
            });
  }

  private static Embeddings open(Source source, Settings settings, Metric metric) {
    if (source.isKnownEmpty()) {
      throw new NoVectorsException(source.name() + " has no rows.", 0);
    }
    Projection projection = new ColumnChoice(source, settings).projection(metric == Metric.HAMMING);
    Column id = projection.id();
    List<Column> attributes = projection.attributes();
    RowRules rules =
        new RowRules(
            projection,
            dimOf(source, projection),
            metric,
            id == null ? IdType.INT64 : Objects.requireNonNull(id.kind().idType()),
            new AttributeSchema(
                attributes.stream().map(Column::name).toList(),
                attributes.stream()
                    .map(column -> Objects.requireNonNull(column.kind().attributeType()))
                    .toList()),
            settings.get(InputSettings.BAD_ROWS) == InputSettings.BadRows.SKIP,
            0);
    return new Embeddings(source, rules, cursors(source, projection));
  }

  private static int dimOf(Source source, Projection projection) {
    long dim = FirstRows.dim(source, projection);
    String column = "column " + Fault.quote(Objects.requireNonNull(projection.vector()).name());
    if (dim == 0) {
      throw new NoVectorsException(
          source.name()
              + (source.rows() == 0
                  ? " has no rows."
                  : " has no row that can be indexed: " + column + " holds no vector."),
          source.rows());
    } else if (dim > CodecSettings.MAX_DIM) {
      throw new BadInputException(
          "%s: %s has vectors of %s %s, and the limit is %s. Shorten them first."
              .formatted(
                  source.name(),
                  column,
                  dim,
                  projection.bits() ? "bits" : "values",
                  CodecSettings.MAX_DIM));
    }
    return (int) dim;
  }
}
