package io.shardwright.spark.internal.input.files;

import io.shardwright.format.ShardwrightException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.job.Session;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.jspecify.annotations.Nullable;

/** Files that we read ourselves. The driver reads their headers, and tasks read their rows. */
public abstract class FileSource implements Source {
  private static final int HEADER_THREADS = 32;
  private static final float[] NO_ROOM = {};

  /** Opens the rows of a split. */
  protected interface SplitReader extends Serializable {
    RowCursor open(FileOpener opener, Split split, Projection projection);
  }

  protected final FileListing listing;
  protected final FileOpener opener;
  protected final SplitPlan plan = new SplitPlan();
  private final JavaSparkContext context;

  protected FileSource(Session spark, FileListing listing) {
    this.context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    this.listing = listing;
    this.opener = listing.opener();
  }

  protected abstract SplitReader reader();

  @Override
  public String name() {
    return listing.name();
  }

  @Override
  public long rows() {
    return plan.rows();
  }

  @Override
  public boolean isKnownEmpty() {
    return plan.rows() == 0;
  }

  @Override
  public List<String> notes() {
    return listing.notes();
  }

  @Override
  public List<String> fileNames() {
    return plan.all().stream().map(split -> split.file().name()).toList();
  }

  @Override
  public RowCursor head(Projection projection, @Nullable Column filled) {
    return new SplitsCursor(plan.all().iterator(), reader(), opener, projection);
  }

  @Override
  public JavaRDD<RowCursor> cursors(Projection projection) {
    List<JavaSerialized<List<Split>>> tasks =
        plan.tasks(context.defaultParallelism()).stream().map(JavaSerialized::new).toList();
    return cursors(
        context.parallelize(tasks, tasks.size()).map(JavaSerialized::content),
        reader(),
        opener,
        projection);
  }

  private static JavaRDD<RowCursor> cursors(
      JavaRDD<List<Split>> tasks, SplitReader reader, FileOpener opener, Projection projection) {
    return tasks.map(splits -> new SplitsCursor(splits.iterator(), reader, opener, projection));
  }

  /** Reads every file's header, many at once, since an object store is slow to answer. */
  public static <F, T> List<T> readHeaders(List<F> files, Function<F, T> read) {
    ExecutorService threads = Executors.newFixedThreadPool(HEADER_THREADS);
    try {
      List<CompletableFuture<T>> headers = new ArrayList<>();
      files.forEach(
          file -> headers.add(CompletableFuture.supplyAsync(() -> read.apply(file), threads)));
      return headers.stream().map(CompletableFuture::join).toList();
    } catch (CompletionException e) {
      throw e.getCause() instanceof ShardwrightException ours ? ours : e;
    } finally {
      threads.shutdownNow();
    }
  }

  /** The rows of several splits in turn. */
  private static final class SplitsCursor implements RowCursor {
    private final Iterator<Split> splits;
    private final Function<Split, RowCursor> open;
    private final RawRow skipped;
    private @Nullable RowCursor current;
    private @Nullable InputFile file;
    private String origin = "";
    private long nextInFile;
    private long nextNumber;

    SplitsCursor(
        Iterator<Split> splits, SplitReader reader, FileOpener opener, Projection projection) {
      this.splits = splits;
      this.open = split -> reader.open(opener, split, projection);
      this.skipped = new RawRow(projection);
    }

    @Override
    public boolean next(RawRow row) {
      while (!nextOfSplit(row)) {
        close();
        if (!splits.hasNext()) {
          return false;
        }
        Split split = splits.next();
        file = split.file();
        nextInFile = split.firstRow();
        nextNumber = split.fileOffset() + nextInFile - file.skippedBefore(nextInFile);
        current = open.apply(split);
        origin = current.origin();
      }
      row.number = nextNumber++;
      return true;
    }

    private boolean nextOfSplit(RawRow row) {
      if (current == null || file == null) {
        return false;
      }
      while (file.skips(nextInFile++)) {
        skipped.vector.reset(NO_ROOM, 0, 0);
        if (!current.next(skipped)) {
          return false;
        }
      }
      return current.next(row);
    }

    @Override
    public String origin() {
      return origin;
    }

    @Override
    public void close() {
      RowCursor finished = current;
      current = null;
      if (finished != null) {
        finished.close();
      }
    }
  }
}
