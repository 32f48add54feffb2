/** Delta and Iceberg tables: which files a version has, and what has changed since another. */
package io.shardwright.spark.internal.input.tables;
