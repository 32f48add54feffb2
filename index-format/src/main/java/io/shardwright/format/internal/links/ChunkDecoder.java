package io.shardwright.format.internal.links;

import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.decode.ChunkUnpacker;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.kernels.internal.Kernels;

/** Decodes stored chunks into the working space. Not thread-safe. */
final class ChunkDecoder {
  private static final int BATCH = 64;

  private final Model model;
  private final Transform transform;
  private final ChunkUnpacker unpacker;
  private final RowDecoder decoder;
  private final int stride;
  private final float[] prediction;
  private final float[] whole;
  private final float[] working;
  private final Points rounded;

  ChunkDecoder(Model model) {
    this.model = model;
    transform = model.transform();
    unpacker = new ChunkUnpacker(model);
    decoder = new RowDecoder(model);
    stride = model.recordBytes();
    prediction = new float[transform.fullWidth()];
    whole = new float[BATCH * prediction.length];
    working = new float[BATCH * transform.width()];
    rounded = new Points(prediction.length, BATCH);
  }

  DecodedChunk decode(ShardReader shard, Deletes deletes, int chunk) {
    byte[] records = unpacker.records(shard, chunk);
    int[] live = new int[deletes.liveRows(shard, chunk)];
    for (int row = 0, count = 0; count < live.length; row++) {
      if (!deletes.isDeleted(shard.firstRow(chunk) + row)) {
        if (count < row) {
          System.arraycopy(records, row * stride, records, count * stride, stride);
        }
        live[count++] = row;
      }
    }
    Points points = new Points(transform.width(), live.length);
    for (int from = 0; from < live.length; from += BATCH) {
      int count = Math.min(BATCH, live.length - from);
      points.add(workingRows(shard.cluster(chunk), records, from * stride, count), count);
    }
    return DecodedChunk.of(points, live);
  }

  private float[] workingRows(int list, byte[] records, int at, int count) {
    boolean isShared = model.settings().deltasFromCentroid();
    for (int i = 0; i < count; i++) {
      if (i == 0 || !isShared) {
        model.predictor().predict(records, at + i * stride, list, prediction);
      }
      System.arraycopy(prediction, 0, whole, i * prediction.length, prediction.length);
    }
    if (!model.delta().addTo(records, at + model.scan().recordBytes(), stride, count, whole)) {
      return fromInputRows(list, records, at, count);
    }
    if (!transform.hasScanPca()) {
      return whole;
    }
    rounded.clear();
    rounded.add(whole, count);
    Kernels.get().dots(rounded.rows(), 0, count, transform.axes(), 0, transform.width(), working);
    return working;
  }

  private float[] fromInputRows(int list, byte[] records, int at, int count) {
    int dim = model.settings().dim();
    float[] raw = new float[count * dim];
    for (int i = 0; i < count; i++) {
      System.arraycopy(decoder.decode(list, records, at + i * stride), 0, raw, i * dim, dim);
    }
    transform.apply(raw, count, working);
    return working;
  }
}
