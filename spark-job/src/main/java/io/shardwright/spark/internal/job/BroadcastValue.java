package io.shardwright.spark.internal.job;

import java.io.Serializable;
import org.apache.spark.broadcast.Broadcast;

/** A broadcast value: each executor fetches it once, and its tasks share it. */
public final class BroadcastValue<T> implements Serializable {
  private static final long serialVersionUID = 1L;

  private final Broadcast<JavaSerialized<T>> broadcast;

  BroadcastValue(Broadcast<JavaSerialized<T>> broadcast) {
    this.broadcast = broadcast;
  }

  public T value() {
    return broadcast.value().content();
  }

  /** Frees the executors' copies. Not destroy(): a speculative task may still be reading. */
  public void release() {
    broadcast.unpersist(false);
  }
}
