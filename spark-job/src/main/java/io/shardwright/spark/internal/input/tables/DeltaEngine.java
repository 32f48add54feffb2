package io.shardwright.spark.internal.input.tables;

import io.delta.kernel.data.ColumnVector;
import io.delta.kernel.data.ColumnarBatch;
import io.delta.kernel.defaults.engine.DefaultEngine;
import io.delta.kernel.defaults.engine.DefaultParquetHandler;
import io.delta.kernel.defaults.engine.hadoopio.HadoopFileIO;
import io.delta.kernel.defaults.internal.data.vector.DefaultGenericVector;
import io.delta.kernel.engine.FileReadResult;
import io.delta.kernel.engine.ParquetHandler;
import io.delta.kernel.expressions.Predicate;
import io.delta.kernel.types.StringType;
import io.delta.kernel.types.StructType;
import io.delta.kernel.utils.CloseableIterator;
import io.delta.kernel.utils.FileStatus;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.ParquetReader;
import org.jspecify.annotations.Nullable;

/**
 * Delta Kernel's engine. Its own reader of checkpoints needs a newer Parquet than Spark 4.0 has, so
 * here each action of a checkpoint is parsed as the JSON that a commit would have for it.
 */
final class DeltaEngine extends DefaultEngine {
  private static final int BATCH_ROWS = 1024;

  private final Configuration hadoop;

  DeltaEngine(Configuration hadoop) {
    super(new HadoopFileIO(hadoop));
    this.hadoop = hadoop;
  }

  @Override
  public ParquetHandler getParquetHandler() {
    return new DefaultParquetHandler(new HadoopFileIO(hadoop)) {
      /** A reader is free to ignore the predicate. */
      @Override
      public CloseableIterator<FileReadResult> readParquetFiles(
          CloseableIterator<FileStatus> files, StructType schema, Optional<Predicate> predicate) {
        return new Batches(files, schema);
      }
    };
  }

  private final class Batches implements CloseableIterator<FileReadResult> {
    private final CloseableIterator<FileStatus> files;
    private final StructType schema;
    private @Nullable ParquetReader<Group> reader;
    private String path = "";
    private @Nullable ColumnarBatch ready;

    Batches(CloseableIterator<FileStatus> files, StructType schema) {
      this.files = files;
      this.schema = schema;
    }

    @Override
    public boolean hasNext() {
      try {
        while (ready == null && (reader != null || files.hasNext())) {
          if (reader == null) {
            path = files.next().getPath();
            reader =
                ParquetReader.builder(new CheckpointRows(schema), new Path(path))
                    .withConf(hadoop)
                    .build();
          }
          read(reader);
        }
        return ready != null;
      } catch (IOException e) {
        throw new UncheckedIOException(path + ": " + e.getMessage(), e);
      }
    }

    private void read(ParquetReader<Group> file) throws IOException {
      List<String> actions = new ArrayList<>();
      for (Group row; actions.size() < BATCH_ROWS && (row = file.read()) != null; ) {
        actions.add(CheckpointRows.toJson(row).toString());
      }
      if (!actions.isEmpty()) {
        ColumnVector json = DefaultGenericVector.fromArray(StringType.STRING, actions.toArray());
        ready = getJsonHandler().parseJson(json, schema, Optional.empty());
      }
      if (actions.size() < BATCH_ROWS) {
        reader = null;
        file.close();
      }
    }

    @Override
    public FileReadResult next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      FileReadResult batch = new FileReadResult(ready, path);
      ready = null;
      return batch;
    }

    @Override
    public void close() throws IOException {
      try (files) {
        if (reader != null) {
          reader.close();
        }
      }
    }
  }
}
