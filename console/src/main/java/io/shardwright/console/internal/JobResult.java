package io.shardwright.console.internal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/**
 * What a job tells a scheduler: one JSON object on standard output, if {@code --json} asks for it.
 * A command takes it as a picocli mixin. {@link Failures} prints the object of a job that failed.
 */
public final class JobResult {
  static final String FLAG = "--json";

  @Option(
      names = FLAG,
      description = "Print the result or the error on standard output, as one line of JSON.")
  private boolean isWanted;

  private final Json.Fields fields = Json.object().add("job", "").add("status", "done");
  private final List<String> warnings = new ArrayList<>();

  /** Whether standard output is for the JSON alone. */
  public boolean isWanted() {
    return isWanted;
  }

  /** Sets a field. The status is "done" unless the job sets another. */
  public JobResult add(String name, @Nullable Object value) {
    fields.add(name, value);
    return this;
  }

  /** Lists warnings that the user has been shown. */
  public void addWarnings(List<String> shown) {
    warnings.addAll(shown);
  }

  /** Call it last: a job that fails afterwards would print two objects. */
  public void print(CommandSpec command) {
    if (isWanted) {
      command
          .commandLine()
          .getOut()
          .println(Json.line(fields.add("job", command.name()).add("warnings", warnings)));
    }
  }
}
