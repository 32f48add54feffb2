package io.shardwright.spark.internal.join;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Requests and answers as the shuffles carry them. Spark is slow to size and serialize objects. */
final class Packets {
  private Packets() {}

  static byte[] of(Request request) {
    long[] plan = request.plan();
    int arrays =
        request.id().length
            + request.attributes().length
            + Float.BYTES * request.vector().length
            + Long.BYTES * plan.length;
    ByteBuffer out = ByteBuffer.allocate(6 * Integer.BYTES + arrays);
    put(put(out, request.id()), request.attributes());
    out.putInt(request.refine()).putInt(request.isFirst() ? 1 : 0);
    out.putInt(request.vector().length).putInt(plan.length);
    for (long probe : plan) {
      out.putLong(probe);
    }
    out.asFloatBuffer().put(request.vector());
    return out.array();
  }

  static Request request(byte[] packet) {
    ByteBuffer in = ByteBuffer.wrap(packet);
    byte[] id = bytes(in);
    byte[] attributes = bytes(in);
    int refine = in.getInt();
    boolean isFirst = in.getInt() == 1;
    float[] vector = new float[in.getInt()];
    long[] plan = new long[in.getInt()];
    for (int i = 0; i < plan.length; i++) {
      plan[i] = in.getLong();
    }
    in.asFloatBuffer().get(vector);
    return new Request(id, attributes, vector, plan, refine, isFirst);
  }

  static byte[] of(Answer answer) {
    int size = 4 * Integer.BYTES + answer.queryId().length + answer.attributes().length;
    size += Float.BYTES * answer.vector().length;
    for (Answer.Hit hit : answer.hits()) {
      size += 3 * Integer.BYTES + hit.id().length + Float.BYTES + hit.values().length;
    }
    ByteBuffer out = ByteBuffer.allocate(size);
    put(put(out, answer.queryId()), answer.attributes()).putInt(answer.copies());
    out.putInt(answer.vector().length);
    for (float value : answer.vector()) {
      out.putFloat(value);
    }
    for (Answer.Hit hit : answer.hits()) {
      put(put(out, hit.id()).putFloat(hit.distance()).putInt(hit.list()), hit.values());
    }
    return out.array();
  }

  static Answer answer(byte[] packet) {
    ByteBuffer in = ByteBuffer.wrap(packet);
    byte[] queryId = bytes(in);
    byte[] attributes = bytes(in);
    int copies = in.getInt();
    float[] vector = new float[in.getInt()];
    for (int i = 0; i < vector.length; i++) {
      vector[i] = in.getFloat();
    }
    List<Answer.Hit> hits = new ArrayList<>();
    while (in.hasRemaining()) {
      hits.add(new Answer.Hit(bytes(in), in.getFloat(), in.getInt(), bytes(in)));
    }
    return new Answer(queryId, attributes, vector, hits, copies);
  }

  private static ByteBuffer put(ByteBuffer out, byte[] bytes) {
    return out.putInt(bytes.length).put(bytes);
  }

  private static byte[] bytes(ByteBuffer in) {
    byte[] bytes = new byte[in.getInt()];
    in.get(bytes);
    return bytes;
  }
}
