/** Links rows in Spark jobs: as a step of a build, and as a job of its own. */
package io.shardwright.spark.internal.link;
