package io.shardwright.spark.internal.input.tables;

import io.delta.kernel.data.ColumnarBatch;
import io.delta.kernel.defaults.engine.DefaultEngine;
import io.delta.kernel.defaults.engine.DefaultParquetHandler;
import io.delta.kernel.defaults.engine.hadoopio.HadoopFileIO;
import io.delta.kernel.defaults.internal.parquet.ParquetFileReader.BatchReadSupport;
import io.delta.kernel.engine.FileReadResult;
import io.delta.kernel.engine.ParquetHandler;
import io.delta.kernel.expressions.Predicate;
import io.delta.kernel.types.StructType;
import io.delta.kernel.utils.CloseableIterator;
import io.delta.kernel.utils.FileStatus;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.NoSuchElementException;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.hadoop.ParquetReader;
import org.jspecify.annotations.Nullable;

/**
 * Delta Kernel's engine. Its own way to open a checkpoint needs a newer Parquet than Spark 3.5 has,
 * so that one step is done here, by calls that every version has.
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
    private BatchReadSupport rows;
    private @Nullable ParquetReader<Object> reader;
    private String path = "";
    private @Nullable ColumnarBatch ready;

    Batches(CloseableIterator<FileStatus> files, StructType schema) {
      this.files = files;
      this.schema = schema;
      this.rows = new BatchReadSupport(BATCH_ROWS, schema);
    }

    @Override
    public boolean hasNext() {
      try {
        while (ready == null && (reader != null || files.hasNext())) {
          if (reader == null) {
            path = files.next().getPath();
            rows = new BatchReadSupport(BATCH_ROWS, schema);
            reader = ParquetReader.builder(rows, new Path(path)).withConf(hadoop).build();
          }
          read(reader);
        }
        return ready != null;
      } catch (IOException e) {
        throw new UncheckedIOException(path + ": " + e.getMessage(), e);
      }
    }

    private void read(ParquetReader<Object> file) throws IOException {
      int count = 0;
      for (; count < BATCH_ROWS && file.read() != null; count++) {
        rows.finalizeCurrentRow(file.getCurrentRowIndex());
      }
      ready = count == 0 ? null : rows.getDataAsColumnarBatch(count);
      if (count < BATCH_ROWS) {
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
