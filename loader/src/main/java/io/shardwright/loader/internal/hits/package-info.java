/** What follows a search: its ranked rows, their stored values, and the cursor of a next page. */
package io.shardwright.loader.internal.hits;
