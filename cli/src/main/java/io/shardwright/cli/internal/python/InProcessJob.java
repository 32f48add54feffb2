package io.shardwright.cli.internal.python;

import io.shardwright.cli.internal.Main;
import io.shardwright.console.internal.BackgroundCommand;
import io.shardwright.console.internal.JobResult;
import io.shardwright.console.internal.SettingsCommand;
import io.shardwright.console.internal.versions.BuildSummary;
import io.shardwright.console.internal.versions.InfoJson;
import io.shardwright.console.internal.versions.UpdateSummary;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.StoredFolder;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.format.update.IndexFolder;
import io.shardwright.format.update.UpdateResult;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.local.Cores;
import io.shardwright.jobs.internal.local.MemoryBuild;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** A job that needs no Spark, with the flags and the JSON of its namesake in {@code ./submit}. */
@Command
public final class InProcessJob extends SettingsCommand {
  private static final SettingGroup FOLDER = new SettingGroup("Folder");
  private static final Setting<String> INDEX = FOLDER.text("index", "DIR", "The index's folder.");
  private static final SettingGroup SOURCES = new SettingGroup("Merge");
  private static final Setting<String> INPUT =
      SOURCES.texts("input", "DIR", "An index to copy in.");

  private static final SettingGroup NEW_ROWS =
      new SettingGroup("New rows").sharing(CommonSettings.EMBEDDING_MODEL);

  private static final Map<String, List<SettingGroup>> JOBS =
      Map.of(
          "build", MemoryBuild.GROUPS,
          "extend", List.of(NEW_ROWS, CommonSettings.MERGING, CommitSettings.GROUP),
          "delete", List.of(CommitSettings.GROUP),
          "compact", withCommit(new SettingGroup("New shards").sharing(IndexSettings.SHARDS)),
          "merge", withCommit(SOURCES));

  private final String job;
  private final PythonRows rows;
  private final @Nullable PythonRows queries;

  @Mixin private JobResult result = new JobResult();

  private InProcessJob(String job, PythonRows rows, @Nullable PythonRows queries) {
    super(
        Stream.concat(Stream.of(FOLDER), Objects.requireNonNull(JOBS.get(job)).stream()).toList());
    this.job = job;
    this.rows = rows;
    this.queries = queries;
  }

  /** One of the jobs above, which has yet to start. The first argument is its name. */
  public static BackgroundCommand of(
      String[] args, boolean drawsBar, PythonRows rows, @Nullable PythonRows queries) {
    List<String> flags = List.of(args).subList(1, args.length);
    return new BackgroundCommand(
        new InProcessJob(args[0], rows, queries), flags, drawsBar, () -> {});
  }

  /** The names of a job's keyword arguments. */
  public static List<String> settings(String job) {
    return Objects.requireNonNull(JOBS.get(job)).stream()
        .flatMap(group -> group.settings().stream())
        .map(setting -> setting.name().replace('-', '_'))
        .toList();
  }

  /** A command of {@code ./shardwright}, which has yet to start. */
  public static BackgroundCommand ofCommand(String[] args) {
    return new BackgroundCommand(new Main(), List.of(args), false, () -> {});
  }

  @Override
  protected void run() {
    spec().name(job);
    Settings settings = settings();
    Cores cores = new Cores(new PrintedProgress(err(), (BackgroundCommand) Thread.currentThread()));
    boolean isSingleWriter = settings.get(CommitSettings.SINGLE_WRITER);
    if (job.equals("build")) {
      Storage folder = StoredFolder.LOCAL.open(settings.get(INDEX), isSingleWriter);
      BuiltVersion built = new MemoryBuild(cores, settings, folder).run(rows, queries);
      new BuildSummary(err()).report(built, result);
    } else {
      Outcome outcome = (Outcome) update(settings, host(cores));
      UpdateSummary.print(err(), outcome, cores.finish());
      UpdateSummary.describe(outcome, result);
      result.addWarnings(outcome.warnings());
    }
    result.add("phase_seconds", InfoJson.seconds(cores.finish())).print(spec());
  }

  private UpdateResult update(Settings settings, StoredFolder.Host host) {
    IndexFolder folder = folder(settings, host);
    return switch (job) {
      case "extend" -> folder.extend(rows.toVectorRows(), rows.deletes());
      case "delete" -> folder.delete(rows.deletes());
      case "compact" ->
          settings.find(IndexSettings.SHARDS).map(folder::compact).orElseGet(folder::compact);
      default ->
          folder.merge(
              settings.all(INPUT).stream()
                  .<IndexFolder>map(source -> new StoredFolder(host, source))
                  .toList());
    };
  }

  private static IndexFolder folder(Settings settings, StoredFolder.Host host) {
    IndexFolder folder = new StoredFolder(host, settings.get(INDEX));
    folder = settings.get(CommitSettings.SINGLE_WRITER) ? folder.asSingleWriter() : folder;
    folder = settings.get(CommonSettings.NO_MERGE) ? folder.withoutMerging() : folder;
    folder = settings.find(CommitSettings.JOB_ID).map(folder::withJobId).orElse(folder);
    return settings
        .find(CommonSettings.EMBEDDING_MODEL)
        .map(folder::withEmbeddingModel)
        .orElse(folder);
  }

  private static StoredFolder.Host host(Cores cores) {
    return new StoredFolder.Host() {
      @Override
      public Storage open(String location, boolean isSingleWriter) {
        return StoredFolder.LOCAL.open(location, isSingleWriter);
      }

      @Override
      public Outcome run(Storage folder, Function<Workspace, Outcome> job) {
        try (Workspace work = cores.workspace(folder)) {
          return job.apply(work);
        }
      }
    };
  }

  private static List<SettingGroup> withCommit(SettingGroup own) {
    return List.of(own, CommitSettings.GROUP);
  }
}
