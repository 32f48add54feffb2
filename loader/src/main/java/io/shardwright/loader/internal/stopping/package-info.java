/** How hard a search looks: its parameters, their defaults, and the rule that ends it. */
package io.shardwright.loader.internal.stopping;
