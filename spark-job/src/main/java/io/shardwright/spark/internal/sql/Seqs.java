package io.shardwright.spark.internal.sql;

import java.util.List;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;

/** Scala 2.13's sequences as Java's lists, and back. */
final class Seqs {
  private Seqs() {}

  static <T> List<T> list(Seq<T> items) {
    return CollectionConverters.asJava(items);
  }

  static <T> Seq<T> seq(List<? extends T> items) {
    return CollectionConverters.asScala(List.<T>copyOf(items)).toList();
  }
}
