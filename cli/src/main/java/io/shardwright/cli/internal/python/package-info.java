/**
 * What the Python package calls. A call from Python costs as much as a short scan, so these classes
 * take and give whole arrays, in few calls.
 */
package io.shardwright.cli.internal.python;
