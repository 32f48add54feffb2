/** From stored chunks back to records and rows, with the checks that this needs. */
package io.shardwright.format.internal.decode;
