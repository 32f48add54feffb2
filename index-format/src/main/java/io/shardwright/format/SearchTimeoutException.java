package io.shardwright.format;

import java.math.BigDecimal;
import java.time.Duration;

/** A search stopped because its time was up. */
public final class SearchTimeoutException extends SearchCancelledException {
  private static final long serialVersionUID = 1L;

  /** Reports the time that the search was allowed. */
  public SearchTimeoutException(Duration allowed) {
    super(
        "The search did not end within "
            + BigDecimal.valueOf(allowed.toNanos(), 6).stripTrailingZeros().toPlainString()
            + " ms.\nAllow it more time, or ask for less.");
  }
}
