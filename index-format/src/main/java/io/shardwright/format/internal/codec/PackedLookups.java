package io.shardwright.format.internal.codec;

import io.shardwright.format.TablePrecision;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.PackedTable;
import io.shardwright.kernels.internal.TopKCollector;

/** One thread's table for codes of any size, at any precision. */
final class PackedLookups extends ScanRuns implements TableScanner.Table {
  private final Kernels kernels = Kernels.get();
  private final PackedTable table;
  private Blocks.Term term = Blocks.Term.OFFSET;

  PackedLookups(PackedBook book, TablePrecision precision) {
    int entryBytes =
        switch (precision) {
          case INT8 -> Byte.BYTES;
          case INT16 -> Short.BYTES;
          case FLOAT32 -> Float.BYTES;
        };
    table = new PackedTable(book, entryBytes);
  }

  @Override
  public void fill(float[] query, int cluster) {
    kernels.fillTable(query, cluster, table);
  }

  @Override
  public void scan(Blocks.Term rowTerm, ChunkBatch lists, int from, int to, TopKCollector best) {
    term = rowTerm;
    offerAll(lists, from, to, best);
  }

  @Override
  int scanRun(ChunkBatch lists, int from, int to, float threshold, long[] into) {
    return kernels.scanPacked(table, term, lists, from, to, threshold, into);
  }
}
