/** The choices that fix how an index encodes its rows, and their bytes in the model's file. */
package io.shardwright.format.internal.settings;
