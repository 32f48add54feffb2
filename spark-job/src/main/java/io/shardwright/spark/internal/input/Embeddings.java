package io.shardwright.spark.internal.input;

import static java.util.stream.Collectors.joining;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.CheckedBatches.Listener;
import io.shardwright.spark.internal.input.dataset.TextSource;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Progress;
import io.shardwright.spark.internal.job.Session;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/**
 * The input of a job, as batches of checked rows. A task fills one {@link RowBatch} again and
 * again, so whatever reads an RDD of them must finish with each batch before it asks for the next.
 */
public final class Embeddings {

  private final Source source;
  private final RowRules rules;
  private final JavaRDD<RowCursor> cursors;

  private final List<String> warnings;
  private final UnaryOperator<JavaRDD<RowBatch>> watcher;

  private Embeddings(
      Source source,
      RowRules rules,
      JavaRDD<RowCursor> cursors,
      List<String> warnings,
      UnaryOperator<JavaRDD<RowBatch>> watcher) {
    this.watcher = watcher;
    this.warnings = warnings;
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
    return open(Sources.ofAlone(rows, settings), settings, metric);
  }

  /** Where an id falls in the order of sampling: uniform from 0 up to 1. */
  public static double sampleRank(long idHash, long seed) {
    return (Ids.mix(idHash + Ids.mix(seed + 1)) >>> 11) * 0x1p-53;
  }

  /** The same input, with row numbers that start at {@code first}. */
  public Embeddings withFirstRowId(long first) {
    return new Embeddings(source, rules.withFirstRowId(first), cursors, warnings, watcher);
  }

  /**
   * The same input, with its attributes in the order and the types of an index. It is unchanged if
   * a column is missing or to spare, or if its values can't be converted. Integer ids in text have
   * no type of their own, and take the index's.
   */
  public Embeddings fittedTo(Manifest version) {
    AttributeSchema index = version.attributes();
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
    Projection ordered = old.withAttributes(columns);
    Set<IdType> integers = EnumSet.of(IdType.INT64, IdType.UINT64);
    boolean takesIdType =
        source instanceof TextSource
            && !usesRowIds()
            && integers.contains(idType())
            && integers.contains(version.idType());
    BitSet doubles = new BitSet();
    for (int at = 0; at < index.size(); at++) {
      doubles.set(at, BuildProperties.floatBits(version, at) == Double.SIZE);
    }
    RowRules adapted =
        new RowRules(
            ordered,
            dim(),
            rules.metric(),
            takesIdType ? version.idType() : idType(),
            index,
            doubles,
            rules.skipsBadRows(),
            rules.firstRowId());
    return new Embeddings(source, adapted, cursors(source, ordered), warnings, watcher);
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
        ? new Embeddings(source, rules.withIdType(IdType.UUID), cursors, warnings, watcher)
        : this;
  }

  /** The same input, whose {@link Scan#rows} pass through {@code watch}. */
  public Embeddings watchedBy(UnaryOperator<JavaRDD<RowBatch>> watch) {
    return new Embeddings(source, rules, cursors, warnings, watch);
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

  /** The columns in use, as the properties of a new index. */
  public Map<String, String> properties() {
    Projection projection = rules.projection();
    Map<String, String> properties = new HashMap<>();
    properties.put(
        BuildProperties.VECTOR_COLUMN, Objects.requireNonNull(projection.vector()).name());
    if (projection.id() != null) {
      properties.put(BuildProperties.ID_COLUMN, projection.id().name());
    }
    for (int at = 0; at < attributes().size(); at++) {
      Column column = projection.attributes().get(at);
      if (attributes().type(at) == AttributeType.FLOAT) {
        properties.put(BuildProperties.FLOAT_BITS + at, Integer.toString(column.floatBits()));
      }
    }
    return properties;
  }

  /** Tells the user how the input is read, and what is doubtful about that. */
  public void report(Progress progress) {
    notes().forEach(progress::note);
    warnings.forEach(progress::warn);
  }

  List<String> warnings() {
    return warnings;
  }

  List<String> notes() {
    List<String> notes = new ArrayList<>(source.notes());
    Projection projection = rules.projection();
    Column vector = Objects.requireNonNull(projection.vector());
    Packing packing = projection.packing();
    source
        .schemas()
        .differences(projection.attributes())
        .forEach(line -> notes.add(line + " It is null there."));
    if (!vector.parts().isEmpty()) {
      notes.add("Reading the vectors from " + vector.type() + ", in that order.");
    } else if (!packing.bits()
        && (vector.kind() == ColumnKind.BYTES || packing.unpacksIntegers())) {
      notes.add(
          "Reading the bytes of "
              + Fault.quote(vector.name())
              + " as "
              + dim()
              + " "
              + packing.element()
              + " values.");
    }
    return notes;
  }

  /** For a job that takes the rows as they stand in a table. */
  public void refuseChangeFeed() {
    ChangeFeed.refuseAsRows(source);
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
                Listener.NONE));
  }

  /**
   * Every usable row, with the others counted and listed in {@code index}, which must be
   * Serializable. With null they are only counted.
   */
  public Scan scan(@Nullable Storage index) {
    return new Scan(this, cursors, rules, index, watcher);
  }

  /** The refusal for a job that finds nothing to index. */
  public BadInputException noUsableRows() {
    return noUsableRows(new RowCounts(rowsIn(), Map.of(), List.of()));
  }

  BadInputException noUsableRows(RowCounts counts) {
    String reasons =
        counts.setAside().entrySet().stream()
            .map(reason -> reason.getKey() + " (" + reason.getValue() + ")")
            .collect(joining(", "));
    String usual =
        "every vector is null, empty, or zero under cosine"
            + (rules.skipsBadRows() ? ", or its row is bad" : "");
    return new NoVectorsException(
        source.name()
            + " has no row that can be indexed: "
            + (reasons.isEmpty() ? usual : reasons)
            + ".",
        counts);
  }

  /** A source's cursors, which close when their task ends, however it ends. */
  static JavaRDD<RowCursor> cursors(Source source, Projection projection) {
    return source
        .cursors(DimensionColumns.stored(projection))
        .map(
            cursor -> {
              TaskContext.get()
                  .addTaskCompletionListener((TaskCompletionListener) task -> cursor.close());
              return DimensionColumns.gather(cursor, projection);
            });
  }

  public static Embeddings open(Source source, Settings settings, Metric metric) {
    if (source.isKnownEmpty()) {
      throw new NoVectorsException(source.name() + " has no rows.", 0);
    }
    Projection chosen = new ColumnChoice(source, settings).projection();
    Column id = chosen.id();
    Column vector = Objects.requireNonNull(chosen.vector());
    List<Column> attributes = chosen.attributes();
    PackingChoice packing = PackingChoice.of(source, vector, settings, metric == Metric.HAMMING);
    Projection projection = new Projection(id, vector, attributes, packing.packing());
    boolean skipsBadRows = settings.get(InputSettings.BAD_ROWS) == InputSettings.BadRows.SKIP;
    List<String> warnings = new ArrayList<>(packing.warnings());
    if (id == null && !settings.isGiven(InputSettings.FILE_ORDER)) {
      FileOrder.doubt(source.fileNames())
          .ifPresent(doubt -> warnings.add("The ids are row numbers, and " + doubt));
    }
    RowRules rules =
        new RowRules(
            projection,
            dimOf(
                source,
                vector,
                packing.packing(),
                skipsBadRows,
                settings.find(IndexDefaults.DIM).orElse(0)),
            metric,
            id == null ? IdType.INT64 : Objects.requireNonNull(id.kind().idType()),
            new AttributeSchema(
                attributes.stream().map(Column::name).toList(),
                attributes.stream()
                    .map(column -> Objects.requireNonNull(column.kind().attributeType()))
                    .toList()),
            new BitSet(),
            skipsBadRows,
            0);
    return new Embeddings(source, rules, cursors(source, projection), warnings, rows -> rows);
  }

  /** {@code indexDim} is that of the index to which the rows are added, or 0. */
  private static int dimOf(
      Source source, Column vector, Packing packing, boolean skipsBadRows, int indexDim) {
    FirstRows.Vectors first = FirstRows.vectors(source, vector, packing);
    long dim = first.dim();
    String column = "column " + Fault.quote(vector.name());
    Fault fault = first.fault();
    if (fault != null
        && (Fault.MATRIX.equals(fault) ? dim > CodecSettings.MAX_DIM : dim == 0 && !skipsBadRows)) {
      throw new BadInputException(
          "%s: %s holds no vector: a row has %s in it. Check --vector-column, and how the vectors were saved."
              .formatted(source.name(), column, fault.found()));
    } else if (indexDim > 0
        && source.rows() > 0
        && (dim == 0 || (skipsBadRows && first.values().size() <= Scan.MAX_STRAY_ROWS))) {
      return indexDim;
    } else if (dim == 0) {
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
                  packing.bits() ? "bits" : "values",
                  CodecSettings.MAX_DIM));
    }
    return (int) dim;
  }
}
