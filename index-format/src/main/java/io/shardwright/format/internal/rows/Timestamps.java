package io.shardwright.format.internal.rows;

import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** A timestamp is stored as Spark keeps one: in microseconds since 1970, UTC. */
public final class Timestamps {
  private static final Instant FIRST = of(Long.MIN_VALUE);
  private static final Instant LAST = of(Long.MAX_VALUE);

  private Timestamps() {}

  public static Instant of(long micros) {
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }

  /** Whether an instant lies within the 292,000 years or so from 1970 that can be stored. */
  public static boolean fits(Instant instant) {
    return !instant.isBefore(FIRST) && !instant.isAfter(LAST);
  }

  /** Rounds down an instant that {@link #fits}. */
  public static long micros(Instant instant) {
    return instant.getEpochSecond() * 1_000_000 + instant.getNano() / 1000;
  }
}
