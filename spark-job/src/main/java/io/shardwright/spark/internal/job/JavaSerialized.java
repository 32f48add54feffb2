package io.shardwright.spark.internal.job;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import java.io.Serializable;

/**
 * A value that travels by Java serialization even where Spark is set to use Kryo, which can't
 * rebuild a record and skips a class's own {@code readObject}.
 */
@DefaultSerializer(JavaSerializer.class)
public record JavaSerialized<T>(T content) implements Serializable {}
