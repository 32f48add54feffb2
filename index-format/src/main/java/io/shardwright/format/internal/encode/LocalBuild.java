package io.shardwright.format.internal.encode;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.KMeans;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.lookup.LocalLookups;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.train.ModelTrainer;
import io.shardwright.format.internal.transform.Transform;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;

/** The build in one process, for rows that fit in memory. */
public final class LocalBuild {
  private static final int ROWS_A_LIST = 64;
  private static final int MIN_SAMPLE = 8192;
  private static final int ITERATIONS = 10;

  private LocalBuild() {}

  /** Trains, writes and commits the next version, in place of any that is there. */
  public static Manifest build(
      Storage storage,
      CodecSettings settings,
      int lists,
      int shards,
      IdType idType,
      AttributeSchema attributes,
      RowBatch rows,
      long seed) {
    Repository repository = new Repository(storage);
    Manifest.Builder version = repository.startBuild("build", true);
    Model model = train(settings, lists, rows, seed);
    version.model(ModelFile.write(storage, model), model.fingerprint());
    version.idType(idType).attributes(attributes);
    version.addSegment(write(storage, model, shards, idType, attributes, rows).segment());
    return repository.commit(version.build(), rows.size());
  }

  public static Model train(CodecSettings settings, int lists, RowBatch rows, long seed) {
    int count = (int) Math.min(rows.size(), Math.max(MIN_SAMPLE, (long) ROWS_A_LIST * lists));
    float[] raw = sample(rows, count, seed);
    Transform transform = Transform.fit(settings, raw, count, seed);
    int width = settings.width();
    float[] working = new float[Math.multiplyExact(count, width)];
    transform.apply(raw, count, working);
    int k = Math.min(lists, count);
    float[] means = KMeans.train(Points.of(working, count, width), k, ITERATIONS, seed);
    return ModelTrainer.train(
        settings, transform, Centroids.of(means, k, width), working, count, seed);
  }

  /** As {@link #write}, for rows without attributes. */
  public static Segment writeSegment(
      Storage storage, Model model, int shards, IdType idType, RowBatch rows) {
    return write(storage, model, shards, idType, AttributeSchema.EMPTY, rows).segment();
  }

  /** A segment, and the encoder's squared error summed over its rows. */
  public record Written(Segment segment, double squaredError) {}

  /** Encodes at least one row into at most {@code shards} shards, with their id lookup. */
  public static Written write(
      Storage storage,
      Model model,
      int shards,
      IdType idType,
      AttributeSchema schema,
      RowBatch rows) {
    int count = rows.size();
    int[] clusters = new int[count];
    byte[] records = new byte[Math.multiplyExact(count, model.recordBytes())];
    double squaredError = new CpuEncoder(model).encode(rows, clusters, records);
    long[] keys = new long[count];
    Arrays.setAll(keys, row -> (long) clusters[row] << Integer.SIZE | row);
    Arrays.sort(keys);

    int bytes = model.recordBytes();
    Iterator<EncodedRow> sorted =
        LongStream.of(keys)
            .mapToObj(
                key -> {
                  int row = (int) key;
                  byte[] codes = Arrays.copyOfRange(records, row * bytes, (row + 1) * bytes);
                  return new EncodedRow(
                      key, rows.ids().get(row), codes, rows.attributes().get(row));
                })
            .iterator();
    List<ShardFile> files =
        PackedShard.writeAll(storage, model, idType, schema, ShardRanges.of(keys, shards), sorted)
            .stream()
            .map(PackedShard::file)
            .toList();

    LocalLookups lookups = LocalLookups.write(storage, model.fingerprint(), idType, files);
    if (lookups.hasRepeats()) {
      throw new BadInputException("Two rows have the same id.\nGive each row an id of its own.");
    }
    return new Written(new Segment(files, lookups.files()), squaredError);
  }

  private static float[] sample(RowBatch rows, int count, long seed) {
    Random random = new Random(seed);
    int dim = rows.dim();
    int[] order = new int[rows.size()];
    Arrays.setAll(order, i -> i);
    float[] sample = new float[count * dim];
    for (int i = 0; i < count; i++) {
      int drawn = i + random.nextInt(order.length - i);
      System.arraycopy(rows.vectors(), order[drawn] * dim, sample, i * dim, dim);
      order[drawn] = order[i];
    }
    return sample;
  }
}
