/**
 * What both command lines share: running a picocli command, turning a failure into one message and
 * an exit code, and writing tables for people to read.
 */
package io.shardwright.console.internal;
