/**
 * Settings, each declared once in a {@link io.shardwright.jobs.internal.settings.SettingGroup}.
 * Flags, Spark options and the reference page all come from those declarations.
 */
package io.shardwright.jobs.internal.settings;
