/**
 * What there is to know of one version of an index: its figures, the warnings that follow from
 * them, and the page that draws both.
 */
package io.shardwright.jobs.internal.report;
