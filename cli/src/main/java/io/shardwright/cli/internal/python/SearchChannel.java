package io.shardwright.cli.internal.python;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.console.internal.Json;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.loader.Hits;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A buffer that one Python thread shares with Java, so that a search is one call. Python writes a
 * query at its start, and the reply replaces the query. In the machine's byte order, a reply holds:
 *
 * <pre>
 * int64    rows, width, dim or 0, bytes of text ids
 * int64    version, lists probed, rows scanned, rows refined, rows tested
 * int64    ids[rows × width], if they are integers; -1 where a row has fewer hits
 * float32  distances[rows × width]; infinity there
 * int32    hits[rows]
 * float32  if asked for, each hit's vector
 * bytes    text ids, each in UTF-8 and ended by 0xff, which UTF-8 never holds
 * bytes    if asked for, JSON: for each hit, an object of its attributes
 * </pre>
 */
public final class SearchChannel {
  /** Room for the longest query twice. */
  private static final int BYTES = 1 << 16;

  private static final int HEADER_BYTES = 9 * Long.BYTES;

  private final ByteBuffer shared = ByteBuffer.allocateDirect(BYTES).order(ByteOrder.nativeOrder());
  private final FloatBuffer floats = shared.asFloatBuffer();
  private byte[] large = {};

  public ByteBuffer buffer() {
    return shared;
  }

  /**
   * Searches for the query in the buffer, and returns the length of the reply.
   *
   * @see #takeLarge
   */
  public int search(SearchSettings request) {
    float[] query = new float[request.index().dim()];
    floats.get(0, query);
    return reply(request, List.of(request.run(request.index(), query, request.options())));
  }

  /** Writes a row for each of some hits, and returns the length of the reply. */
  public int reply(SearchSettings request, List<Hits> rows) {
    int widest = request.width();
    long found = 0;
    for (Hits hits : rows) {
      widest = Math.max(widest, hits.size());
      found += hits.size();
    }
    int dim = request.hasVectors() ? request.index().dim() : 0;
    IdType idType = request.index().idType();
    boolean isInteger = idType == IdType.INT64 || idType == IdType.UINT64;
    byte[] text = isInteger ? new byte[0] : textIds(rows);
    byte[] json = request.hasAttributes() ? attributes(rows) : new byte[0];
    long cells = (long) rows.size() * widest * ((isInteger ? Long.BYTES : 0) + Float.BYTES);
    long length =
        HEADER_BYTES + cells + 4 * (rows.size() + found * dim) + text.length + json.length;
    if (length > Integer.MAX_VALUE - Long.BYTES) {
      throw new IllegalArgumentException("The hits take over 2 GB. Search for fewer at a time.");
    }
    if (length > BYTES) {
      large = new byte[(int) length];
    }
    ByteBuffer reply =
        length > BYTES ? ByteBuffer.wrap(large).order(shared.order()) : shared.clear();
    reply.putLong(rows.size()).putLong(widest).putLong(dim).putLong(text.length);
    putStatistics(reply, rows);
    for (int row = 0; isInteger && row < rows.size(); row++) {
      Hits hits = rows.get(row);
      for (int i = 0; i < widest; i++) {
        reply.putLong(i < hits.size() ? hits.longId(i) : -1);
      }
    }
    for (Hits hits : rows) {
      for (int i = 0; i < widest; i++) {
        reply.putFloat(i < hits.size() ? hits.distance(i) : Float.POSITIVE_INFINITY);
      }
    }
    for (Hits hits : rows) {
      reply.putInt(hits.size());
    }
    for (int row = 0; dim > 0 && row < rows.size(); row++) {
      for (int i = 0; i < rows.get(row).size(); i++) {
        reply.asFloatBuffer().put(rows.get(row).vector(i));
        reply.position(reply.position() + dim * Float.BYTES);
      }
    }
    return reply.put(text).put(json).position();
  }

  /** The last reply, where it was longer than the buffer. */
  public byte[] takeLarge() {
    byte[] reply = large;
    large = new byte[0];
    return reply;
  }

  private static void putStatistics(ByteBuffer reply, List<Hits> rows) {
    long lists = 0;
    long scanned = 0;
    long refined = 0;
    long tested = 0;
    for (Hits hits : rows) {
      lists += hits.statistics().listsProbed();
      scanned += hits.statistics().rowsScanned();
      refined += hits.statistics().rowsRefined();
      tested += hits.statistics().rowsTested();
    }
    reply.putLong(rows.isEmpty() ? 0 : rows.get(0).version());
    reply.putLong(lists).putLong(scanned).putLong(refined).putLong(tested);
  }

  private static byte[] textIds(List<Hits> rows) {
    ByteSink text = new ByteSink();
    for (Hits hits : rows) {
      for (int i = 0; i < hits.size(); i++) {
        text.putBytes(hits.stringId(i).getBytes(UTF_8)).putByte(0xff);
      }
    }
    return text.toArray();
  }

  private static byte[] attributes(List<Hits> rows) {
    List<Map<String, @Nullable Object>> all = new ArrayList<>();
    for (Hits hits : rows) {
      for (int i = 0; i < hits.size(); i++) {
        Map<String, @Nullable Object> plain = new LinkedHashMap<>(hits.attributes(i));
        plain.replaceAll((name, value) -> value instanceof Temporal ? value.toString() : value);
        all.add(plain);
      }
    }
    return Json.line(all).getBytes(UTF_8);
  }
}
