package io.shardwright.loader.internal.filter;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.time.temporal.TemporalAccessor;
import org.jspecify.annotations.Nullable;

/** Reads ISO 8601, with a space or a T. No time means midnight, and no offset means UTC. */
final class TimestampText {
  static final String EXAMPLE = "a timestamp such as '2024-12-31T23:59:00Z'";

  private TimestampText() {}

  static @Nullable Instant parse(String text) {
    try {
      if (text.indexOf(':') < 0) {
        return startOf(LocalDate.parse(text));
      }
      TemporalAccessor parsed =
          DateTimeFormatter.ISO_DATE_TIME.parseBest(
              text.replace(' ', 'T'), OffsetDateTime::from, LocalDateTime::from);
      return parsed instanceof LocalDateTime local
          ? local.toInstant(ZoneOffset.UTC)
          : Instant.from(parsed);
    } catch (DateTimeParseException notOne) {
      return null;
    }
  }

  static Instant startOf(LocalDate date) {
    return date.atStartOfDay().toInstant(ZoneOffset.UTC);
  }
}
