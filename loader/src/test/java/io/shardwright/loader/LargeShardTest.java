package io.shardwright.loader;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.ChunkPacker;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.lookup.LocalLookups;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardWriter;
import io.shardwright.format.internal.storage.ForwardingStorage;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LargeShardTest {
  private static final int DIM = 8;
  private static final int ROWS = 18_000;

  /** Rows of 125,000 bytes of attributes, all zeros, which a sparse file stores in no room. */
  @Test
  void aShardOfOverTwoGibibytesIsSearchedToItsEnd(@TempDir Path folder) {
    float[][] vectors = Corpus.topical(ROWS, DIM, 1);
    RowBatch rows = new RowBatch(DIM, ROWS);
    IntStream.range(0, ROWS).forEach(row -> rows.add(Ids.of(row), vectors[row], new byte[0]));
    Model model =
        LocalBuild.train(CodecSettings.of(Metric.L2, DIM).withDelta(DeltaKind.FLOAT32), 4, rows, 1);
    int[] clusters = new int[ROWS];
    byte[] records = new byte[ROWS * model.recordBytes()];
    new CpuEncoder(model).encode(rows, clusters, records);
    AttributeSchema schema = new AttributeSchema(List.of("text"), List.of(AttributeType.STRING));
    String text = "\0".repeat(125_000);
    byte[] attributes = schema.encode(new Object[] {text});
    List<Integer> order =
        IntStream.range(0, ROWS)
            .boxed()
            .sorted(Comparator.comparing(row -> clusters[row]))
            .toList();

    Storage storage = new SparseStorage(folder);
    List<ShardFile> shards;
    try (ShardWriter shard =
        new ShardWriter(storage, model.fingerprint(), IdType.INT64, AttributeSchema.EMPTY)) {
      ChunkPacker packer = new ChunkPacker(model, shard);
      order.forEach(
          row ->
              packer.add(
                  clusters[row], records, row * model.recordBytes(), Ids.of(row), attributes));
      packer.flush();
      shards = List.of(shard.finish());
    }
    assertThat(shards.get(0).file().length()).isGreaterThan(1L << 31);
    Repository repository = new Repository(storage);
    Manifest.Builder first = repository.startBuild("build", false).attributes(schema);
    first.model(ModelFile.write(storage, model), model.fingerprint());
    first.addSegment(
        new Segment(
            shards,
            LocalLookups.write(storage, model.fingerprint(), IdType.INT64, shards).files()));
    repository.commit(first.build(), ROWS);

    try (VectorIndex index = VectorIndex.open(folder, OpenOptions.defaults().verifyChecksums())) {
      for (int at = ROWS - 1; at >= 0; at -= 100) {
        int row = order.get(at);
        Hits hits =
            index.search(
                vectors[row], 1, SearchOptions.defaults().probes(4).refine(2000).withAttributes());
        assertThat(hits.longId(0)).isEqualTo(row);
        assertThat(hits.attributes(0)).containsEntry("text", text);
        assertThat(index.reconstruct(row)).isEqualTo(vectors[row]);
      }
    }
  }

  /** Seeks over blocks of zeros, and does not sync. */
  private static final class SparseStorage extends ForwardingStorage {
    private static final byte[] ZEROS = new byte[4096];

    private final Path path;

    SparseStorage(Path path) {
      this.path = path;
    }

    @Override
    protected Storage folder() {
      return new LocalStorage(path);
    }

    @Override
    public OutputStream create(String name) throws IOException {
      RandomAccessFile file = new RandomAccessFile(path.resolve(name).toFile(), "rw");
      return new OutputStream() {
        private long position;

        @Override
        public void write(int value) throws IOException {
          write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int from, int length) throws IOException {
          for (int at = from; at < from + length; at += ZEROS.length) {
            int count = Math.min(ZEROS.length, from + length - at);
            if (!Arrays.equals(bytes, at, at + count, ZEROS, 0, count)) {
              file.seek(position);
              file.write(bytes, at, count);
            }
            position += count;
          }
        }

        @Override
        public void close() throws IOException {
          file.close();
        }
      };
    }
  }
}
