/** What a build will choose and need, from the rows and the dimension. */
package io.shardwright.format.internal.plan;
