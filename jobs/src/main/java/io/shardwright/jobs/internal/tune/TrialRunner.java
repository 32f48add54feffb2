package io.shardwright.jobs.internal.tune;

import io.shardwright.loader.internal.VersionSearcher;
import java.util.Arrays;
import java.util.List;

/** Where the tuner's searches run. That changes how long they take, and nothing that they find. */
@FunctionalInterface
public interface TrialRunner {
  /** The outcome of each of the trial's queries, in their order. */
  List<Trial.Outcome> run(Trial trial);

  /** Runs them in this process, on all of its cores. */
  static TrialRunner inProcess(VersionSearcher index, QuerySet set) {
    return trial ->
        Arrays.stream(trial.queries())
            .parallel()
            .mapToObj(query -> trial.run(index, set, query))
            .toList();
  }
}
