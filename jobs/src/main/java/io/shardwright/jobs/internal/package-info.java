/** What jobs share and needs no Spark: the release's version, and quantities in words. */
package io.shardwright.jobs.internal;
