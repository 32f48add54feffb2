package io.shardwright.kernels.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The tier that runs anywhere, and the reference that the others are tested against. */
class ScalarKernels extends ScalarCodes implements Kernels {
  @Override
  public String name() {
    return "scalar";
  }

  @Override
  public int center(float[] raw, int at, int count, Centering centering, int width, float[] out) {
    return ScalarTransform.center(raw, at, count, centering, width, out);
  }

  @Override
  public void rotate(float[] rows, int from, int count, Rotation rotation) {
    for (int row = from; row < from + count; row++) {
      ScalarTransform.rotate(rows, row * rotation.width, rotation, ScalarTransform::pass);
    }
  }

  @Override
  public void quantize(
      float[] rows, int from, int stride, int count, int limit, Int8Rows out, int at) {
    for (int row = 0; row < count; row++) {
      ScalarInt8.quantize(rows, from + row * stride, limit, out, at + row);
    }
  }

  @Override
  public int listReaching(
      float[] values, int at, float gain, float[] slacks, float[] floors, float floor, int[] out) {
    int count = 0;
    for (int i = 0; i < slacks.length; i++) {
      if (values[at + i] + gain * slacks[i] - floors[i] < floor) {
        continue;
      }
      out[count++] = i;
    }
    return count;
  }

  @Override
  public void accumulate(Int8Rows points, int from, int count, int[] clusters, float[] sums) {
    int width = points.width;
    for (int point = from; point < from + count; point++) {
      float scale = points.scale(point);
      for (int i = 0, to = clusters[point] * width; i < width; i++) {
        sums[to + i] += points.values[point * width + i] * scale;
      }
    }
  }

  @Override
  public void dots(
      Int8Rows points,
      int from,
      int count,
      Int8Rows others,
      int otherFrom,
      int otherCount,
      float[] out) {
    for (int i = 0; i < count; i++) {
      for (int j = 0; j < otherCount; j++) {
        out[i * otherCount + j] = ScalarInt8.dot(points, from + i, others, otherFrom + j);
      }
    }
  }

  @Override
  public void nearest(
      Int8Rows points,
      int from,
      int count,
      Int8Rows centroids,
      int[] clusters,
      float[] squaredDistances) {
    for (int point = from; point < from + count; point++) {
      ScalarInt8.nearest(points, point, centroids, clusters, squaredDistances);
    }
  }

  @Override
  public void scoreRows(float[] query, Int8Rows rows, float squareWeight, long[] keys, int count) {
    ScalarInt8.scoreRows(query, rows, squareWeight, keys, count);
  }

  @Override
  public void project(float[] rows, int count, Int8Rows axes, float[] out) {
    for (int row = 0; row < count; row++) {
      ScalarInt8.project(rows, row * axes.width, axes, out, row * axes.rows);
    }
  }

  @Override
  public void subtract(
      float[] rows, int[] clusters, int count, Int8Rows centroids, float[] squares) {
    for (int row = 0; row < count; row++) {
      squares[row] = centroids.subtractFrom(rows, row * centroids.width, clusters[row]);
    }
  }

  @Override
  public void encodeCodes(
      float[] rows,
      int[] clusters,
      int count,
      Int8Rows centroids,
      Codebook codebook,
      boolean withOffsets,
      byte[] records,
      int at,
      int stride) {
    for (int row = 0; row < count; row++) {
      ScalarEncoding.encodeCodes(
          rows,
          row * centroids.width,
          centroids,
          clusters[row],
          codebook,
          codewordSearch(),
          withOffsets,
          records,
          at + row * stride);
    }
  }

  ScalarEncoding.CodewordSearch codewordSearch() {
    return ScalarEncoding::nearestCodeword;
  }

  @Override
  public void encodeDeltas(
      float[] deltas, int count, int width, int bits, byte[] records, int at, int stride) {
    for (int row = 0; row < count; row++) {
      ScalarEncoding.encodeDelta(deltas, row * width, width, bits, records, at + row * stride);
    }
  }

  @Override
  public void fillTable(float[] query, Codebook codebook, ScanTable table) {
    ScalarSearch.fillTable(query, codebook, table);
  }

  @Override
  public void scan(
      ScanTable table, Blocks.Term term, ChunkBatch lists, int from, int to, TopKCollector best) {
    for (int slot = from; slot < to; slot++) {
      ScalarSearch.scan(table, term, lists, slot, best);
    }
    best.trim();
  }

  @Override
  public void refine(
      float[] query,
      boolean innerProduct,
      Int8Rows centroids,
      @Nullable Codebook codebook,
      int bits,
      ChunkBatch lists,
      long[] keys,
      int count) {
    float[] row = Scratch.row(0);
    for (int i = 0; i < count; i++) {
      ScalarSearch.decode(centroids, codebook, bits, lists, keys[i], row);
      keys[i] =
          Keys.of(
              ScalarSearch.cost(query, row, centroids.width, innerProduct), Keys.payload(keys[i]));
    }
  }

  @Override
  public void offer(
      float[] dots,
      Int8Rows points,
      int[] owners,
      int size,
      Int8Rows candidates,
      int from,
      int count,
      int run,
      int firstPayload,
      NearestSets sets) {
    int[] least = new int[TAKEN];
    for (int first = 0; first < count; first += run) {
      int length = Math.min(run, count - first);
      for (int i = 0; i < size; i++) {
        ScalarLinks.leastOfRun(
            dots,
            first * size + i,
            size,
            points.square(i),
            candidates,
            from + first,
            length,
            least);
        ScalarLinks.add(least, length, firstPayload + from + first, sets, owners[i]);
      }
    }
  }

  @Override
  public void orderByDetours(float[] dots, Int8Rows neighbours, int count, int near, long[] keys) {
    ScalarLinks.orderByDetours(dots, neighbours, count, near, keys);
  }

  @Override
  public void sortSets(NearestSets sets) {
    for (int set = 0; set < sets.counts.length; set++) {
      ScalarLinks.sort(sets, set);
    }
  }

  @Override
  public void sort(long[] keys, int count, int keep) {
    if (keep > 0 && keep < count) {
      Keys.selectLeast(keys, count, keep);
    }
    Arrays.sort(keys, 0, keep);
  }
}
