package io.shardwright.format.internal.rows;

/**
 * What a task sends through a shuffle. A partition gets its messages in the order of their keys.
 */
public record KeyedBytes(int partition, int key, byte[] bytes) {}
