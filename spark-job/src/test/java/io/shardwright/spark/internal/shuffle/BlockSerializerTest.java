package io.shardwright.spark.internal.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.serializer.SerializationStream;
import org.junit.jupiter.api.Test;
import scala.Tuple2;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;

class BlockSerializerTest {
  /** As Celeborn's writer does: one stream a task, flushed and cut after each record. */
  @Test
  void recordsCutFromAStreamCanBeReadInAnyOrder() {
    ClassTag<Object> any = ClassTag$.MODULE$.AnyRef();
    ByteArrayOutputStream buffer = new ByteArrayOutputStream();
    SerializationStream stream = new BlockSerializer().newInstance().serializeStream(buffer);
    List<byte[]> records = new ArrayList<>();
    for (long key = 0; key < 3; key++) {
      buffer.reset();
      stream.writeKey(key, any).writeValue(new byte[(int) key * 10_000], any).flush();
      records.add(buffer.toByteArray());
    }
    buffer.reset();
    IntStream.of(2, 0, 1).forEach(record -> buffer.writeBytes(records.get(record)));

    var pairs =
        new BlockSerializer()
            .newInstance()
            .deserializeStream(new ByteArrayInputStream(buffer.toByteArray()))
            .asKeyValueIterator();
    List<String> read = new ArrayList<>();
    while (pairs.hasNext()) {
      Tuple2<Object, Object> pair = pairs.next();
      read.add(pair._1() + ":" + ((byte[]) pair._2()).length);
    }

    assertThat(read).containsExactly("2:20000", "0:0", "1:10000");
  }
}
