package io.shardwright.spark.internal.command;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.shardwright.console.internal.Program;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class OptionsPageTest {
  private static final Path PAGE = Path.of("../docs/options.md");
  private static final String MARK =
      "<!-- The rest of this page is generated from the settings. -->\n";
  private static final String REMEDY =
      "mvn test -pl spark-job -am -Dtest=OptionsPageTest -DwriteDocs";

  @Test
  void theOptionsPageListsEverySetting() throws IOException {
    String page = Files.readString(PAGE);
    String expected = page.substring(0, page.indexOf(MARK) + MARK.length()) + tables();
    if (System.getProperty("writeDocs") != null) {
      Files.writeString(PAGE, expected);
    }
    assertThat(Files.readString(PAGE))
        .as("docs/options.md; to update it: %s", REMEDY)
        .isEqualTo(expected);
  }

  private static String tables() {
    Map<SettingGroup, List<String>> jobs = new LinkedHashMap<>();
    Program.commandLine(new Submit())
        .getSubcommands()
        .forEach(
            (name, command) -> {
              if (command.getCommand() instanceof JobCommand job) {
                job.groups()
                    .forEach(g -> jobs.computeIfAbsent(g, x -> new ArrayList<>()).add(name));
              }
            });
    StringBuilder text = new StringBuilder();
    jobs.forEach(
        (group, names) -> {
          text.append("\n## ").append(group.title()).append("\n\nFor ");
          text.append(names.stream().collect(joining("`, `", "`", "`.\n\n")));
          text.append("| Flag | Default | Meaning |\n|---|---|---|\n");
          group.settings().forEach(setting -> text.append(row(setting)));
        });
    return text.toString();
  }

  private static String row(Setting<?> setting) {
    boolean hasDefault = setting.fallback() != null && setting.arity() != Setting.Arity.NONE;
    return List.of(
            "`" + (setting.flag() + " " + setting.label()).strip() + "`",
            hasDefault ? "`" + setting.fallback() + "`" : "",
            setting.description())
        .stream()
        .map(cell -> cell.replace("|", "\\|"))
        .collect(joining(" | ", "| ", " |\n"));
  }
}
