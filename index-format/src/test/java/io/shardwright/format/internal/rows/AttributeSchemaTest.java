package io.shardwright.format.internal.rows;

import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.format.AttributeType;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class AttributeSchemaTest {
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("s", "i", "f", "b", "d", "l", "t", "n"), List.of(AttributeType.values()));

  @Test
  void aRowHasTheBytesThatTheFormatDescribes() {
    Object[] values = {
      "é",
      -65L,
      null,
      true,
      LocalDate.of(1970, 1, 2),
      Arrays.asList("a", null),
      Instant.ofEpochSecond(0, 3999),
      Arrays.asList(-1L, null)
    };
    assertThat(HexFormat.of().formatHex(SCHEMA.encode(values)))
        .isEqualTo("fb" + "02c3a9" + "8101" + "01" + "02" + "03026100" + "06" + "03010100");
  }

  @Test
  void extremeValuesComeBackWhicheverOthersAreNull() {
    Object[] all = {
      "",
      Long.MIN_VALUE,
      -0.0,
      false,
      LocalDate.MIN,
      Arrays.asList(null, "", "𝄞"),
      Timestamps.of(Long.MIN_VALUE),
      Arrays.asList(Long.MAX_VALUE, null, 0L, Long.MIN_VALUE)
    };
    for (int present = 0; present < 1 << all.length; present++) {
      Object[] values = new Object[all.length];
      for (int column = 0; column < all.length; column++) {
        values[column] = (present >> column & 1) == 0 ? null : all[column];
      }
      assertThat(SCHEMA.decode(SCHEMA.encode(values))).isEqualTo(values);
    }
  }
}
