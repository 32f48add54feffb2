package io.shardwright.datasets.internal;

import io.shardwright.format.BadInputException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.snakeyaml.engine.v2.api.Dump;
import org.snakeyaml.engine.v2.api.DumpSettings;
import org.snakeyaml.engine.v2.api.Load;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.common.FlowStyle;
import org.snakeyaml.engine.v2.common.ScalarStyle;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;

/** Reads and writes YAML as plain lists, maps and scalars. */
final class Yaml {
  private static final int MAX_BYTES = 256 << 20;

  private Yaml() {}

  static @Nullable Object read(Path file) {
    try (SeekableSource source = SeekableSource.of(file)) {
      if (source.size() > MAX_BYTES) {
        throw new BadInputException(file + " is too large to be a YAML file.");
      }
      byte[] bytes = new byte[(int) source.size()];
      source.readFully(0, bytes, 0, bytes.length);
      LoadSettings settings =
          LoadSettings.builder().setLabel(file.toString()).setCodePointLimit(MAX_BYTES).build();
      return new Load(settings).loadFromInputStream(new ByteArrayInputStream(bytes));
    } catch (YamlEngineException e) {
      throw new BadInputException(file + " is not valid YAML in UTF-8: " + e.getMessage(), e);
    } catch (IOException e) {
      throw VectorFile.unreadable(file.toString(), e);
    }
  }

  static String write(Object value, ScalarStyle style) {
    DumpSettings settings =
        DumpSettings.builder()
            .setDefaultFlowStyle(FlowStyle.BLOCK)
            .setDefaultScalarStyle(style)
            .setSplitLines(false)
            .build();
    return new Dump(settings).dumpToString(value);
  }
}
