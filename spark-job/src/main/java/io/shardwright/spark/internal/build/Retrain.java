package io.shardwright.spark.internal.build;

import static org.apache.spark.sql.functions.expr;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.update.CompatibilityCheck;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.IndexDefaults;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.read.IndexRelation;
import io.shardwright.spark.internal.read.PinnedVersion;
import io.shardwright.spark.internal.read.ReadSettings;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Builds an index anew, as its next version, with the settings that it remembers. */
public final class Retrain {
  private static final String ID = "shardwright_id";
  private static final String VECTOR = "shardwright_vector";

  private final JobContext job;
  private final HadoopStorage folder;
  private final Manifest index;
  private final CodecSettings codec;
  private final Settings settings;

  public Retrain(JobContext job) {
    String path = job.settings().get(ReadSettings.INDEX);
    this.job = job;
    folder = HadoopStorage.of(job.session(), path, false);
    index = new Repository(folder).head();
    Model model = ModelFile.read(folder, index);
    codec = model.settings();
    settings =
        RetrainSettings.merge(job.settings(), RetrainSettings.of(index, model), codec.dim())
            .with(BuildSettings.OUTPUT, path);
  }

  /** Indexes what {@code source} opens, given the settings and the metric, in place of all rows. */
  public BuiltVersion from(BiFunction<Settings, Metric, Embeddings> source) {
    return from(source, Build.Finish.NONE);
  }

  /** As above, with a last step before the commit. */
  public BuiltVersion from(BiFunction<Settings, Metric, Embeddings> source, Build.Finish finish) {
    Settings reading = IndexDefaults.withColumns(settings, index.properties());
    return run(metric -> fitted(source.apply(reading, metric)), finish);
  }

  /** Indexes the index's own live rows, decoded. */
  public BuiltVersion fromOwnRows() {
    return run(
        this::ownRows,
        (next, input, model, files) -> {
          // These describe the user's input, which the next extend resembles.
          next.nextRowId(index.nextRowId())
              .property(
                  BuildProperties.ID_COLUMN, index.properties().get(BuildProperties.ID_COLUMN));
          next.property(
              BuildProperties.VECTOR_COLUMN, index.properties().get(BuildProperties.VECTOR_COLUMN));
          for (int at = 0; at < index.attributes().size(); at++) {
            String key = BuildProperties.FLOAT_BITS + at;
            next.property(key, index.properties().get(key));
          }
        });
  }

  private BuiltVersion run(Function<Metric, Embeddings> source, Build.Finish finish) {
    return new Build(job.with(settings))
        .retrain(
            index,
            metric -> {
              String flags = RetrainSettings.spell(settings, RetrainSettings.REMEMBERED);
              job.progress()
                  .note("Retraining with " + (flags.isEmpty() ? "the default settings." : flags));
              Embeddings input = source.apply(metric);
              OverwriteWarnings.warnOfRetrain(job, folder.location(), index, input);
              return input;
            },
            (next, input, model, files) -> {
              index.properties().keySet().stream()
                  .filter(key -> key.startsWith(RetrainSettings.OF_A_SYNC))
                  .forEach(key -> next.property(key, index.properties().get(key)));
              finish.apply(next, input, model, files);
            });
  }

  /** Vectors of another model are a new index, not a retrained one. */
  private Embeddings fitted(Embeddings given) {
    Embeddings input = index.idType() == IdType.UUID ? given.withTextAsUuids() : given;
    input = input.fittedTo(index);
    CompatibilityCheck check = new CompatibilityCheck(folder.location(), index);
    check.label(settings.find(WriteSettings.EMBEDDING_MODEL).orElse(null));
    check.dimension(codec.dim(), input.dim());
    check.idType(input.idType());
    return input;
  }

  private Embeddings ownRows(Metric metric) {
    checkOwnRows(metric);
    Settings version =
        Settings.NONE
            .with(ReadSettings.INDEX, settings.get(ReadSettings.INDEX))
            .withText(ReadSettings.VERSION, Long.toString(index.version()));
    SparkSession spark = job.spark();
    List<String> names = new ArrayList<>(List.of(ID, "shardwright_list"));
    names.addAll(index.attributes().names());
    names.add(VECTOR);
    Dataset<Row> rows =
        spark
            .baseRelationToDataFrame(
                new IndexRelation(spark.sqlContext(), new PinnedVersion(spark, version)))
            .toDF(names.toArray(String[]::new));
    if (metric == Metric.HAMMING) {
      String bytes =
          "transform(sequence(0, %s, 8), at -> aggregate(slice(%s, at + 1, 8), 0, (sum, bit) -> 2 * sum + cast(bit as int)))";
      rows = rows.withColumn(VECTOR, expr(bytes.formatted(codec.dim() - 1, VECTOR)));
    }
    Settings reading =
        Settings.NONE
            .with(InputSettings.ID_COLUMN, ID)
            .with(InputSettings.VECTOR_COLUMN, VECTOR)
            .withValuesOf(settings, InputSettings.ATTRIBUTES);
    return fitted(Embeddings.of(rows, reading, metric));
  }

  private void checkOwnRows(Metric metric) {
    boolean isExact =
        codec.metric() == Metric.HAMMING
            || (codec.delta().bits() == Float.SIZE && codec.reducedDim() == 0);
    String problem = null;
    if (index.liveRows() == 0) {
      problem = "has no rows";
    } else if (metric != codec.metric()) {
      problem = "stores its rows for the metric " + SettingGroup.spell(codec.metric());
    } else if (job.settings().isGiven(InputSettings.ATTRIBUTES)
        || job.settings().isGiven(InputSettings.ROW_IDS)) {
      problem = "can't change its ids or attributes by itself";
    } else if (!isExact && (codec.delta().bits() < Byte.SIZE || codec.reducedDim() > 0)) {
      problem = "stores its vectors too coarsely to encode them a second time";
    }
    if (problem != null) {
      throw new BadInputException(
          "%s %s.\nPass all of its rows with --input or --table."
              .formatted(folder.location(), problem));
    } else if (!isExact) {
      job.progress()
          .warn(
              "With no --input, the rows are decoded from their %s deltas. Each such retrain adds that rounding again, and the measured recall leaves it out."
                  .formatted(SettingGroup.spell(codec.delta())));
    }
  }
}
