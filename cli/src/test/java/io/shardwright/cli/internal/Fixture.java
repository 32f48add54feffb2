package io.shardwright.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.console.internal.Program;
import io.shardwright.format.AttributeType;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.LocalBuild;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.storage.LocalStorage;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Small indexes whose hits are plain to see, and the command line run in this process. */
public final class Fixture {
  private static final AttributeSchema SCHEMA =
      new AttributeSchema(
          List.of("n", "label", "day", "tags"),
          List.of(
              AttributeType.INTEGER,
              AttributeType.STRING,
              AttributeType.DATE,
              AttributeType.STRING_LIST));

  /** What a command did. */
  public record Run(int exitCode, String out, String err) {
    public JsonNode json() {
      return JsonMapper.shared().readTree(out);
    }
  }

  private Fixture() {}

  /** Commits an exact L2 index in which row n lies at (n, 0, 0), and so n² from the origin. */
  public static Path line(Path folder, IdType idType, String... ids) {
    RowBatch rows = new RowBatch(3, ids.length);
    for (int n = 0; n < ids.length; n++) {
      Object[] attributes = {
        n, n == 0 ? null : "=row " + n, LocalDate.of(2026, 1, 1).plusDays(n), List.of("a", "b" + n)
      };
      rows.add(Ids.parse(idType, ids[n]), new float[] {n, 0, 0}, SCHEMA.encode(attributes));
    }
    CodecSettings codec = CodecSettings.of(Metric.L2, 3).withDelta(DeltaKind.FLOAT32);
    LocalBuild.build(new LocalStorage(folder), codec, 1, 2, idType, SCHEMA, rows, 1);
    return folder;
  }

  public static Run run(Object... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] words = Arrays.stream(args).map(String::valueOf).toArray(String[]::new);
    int exitCode = Program.run(new Main(), out, err, words);
    return new Run(exitCode, out.toString(UTF_8), err.toString(UTF_8));
  }
}
