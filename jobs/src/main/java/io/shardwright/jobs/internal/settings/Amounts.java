package io.shardwright.jobs.internal.settings;

import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads sizes and times as users write them. Each method is a {@link Setting}'s parser. */
public final class Amounts {
  private static final Pattern SIZE =
      Pattern.compile("(\\d{1,18}(?:\\.\\d{1,9})?) ?(?:([kmgtp])(i)?)?b?");
  private static final Pattern TIME = Pattern.compile("\\d{1,9}[smhd]");

  private Amounts() {}

  /** Reads {@code 20GB} in powers of 1,000, and {@code 20GiB} in those of 1,024. */
  public static Long bytes(String text) {
    Matcher size = SIZE.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!size.matches()) {
      throw new IllegalArgumentException("a size such as 500MB, 1.5GB or 20GiB");
    }
    int power = size.group(2) == null ? 0 : "kmgtp".indexOf(size.group(2)) + 1;
    double unit = Math.pow(size.group(3) == null ? 1000 : 1024, power);
    return Math.round(Double.parseDouble(size.group(1)) * unit);
  }

  /** Only zero needs no unit. */
  static Duration time(String text) {
    String time = text.strip().toLowerCase(Locale.ROOT);
    if (time.equals("0")) {
      return Duration.ZERO;
    } else if (!TIME.matcher(time).matches()) {
      throw new IllegalArgumentException("a time such as 90s, 30m, 12h or 7d");
    }
    return Duration.parse((time.endsWith("d") ? "P" : "PT") + time);
  }
}
