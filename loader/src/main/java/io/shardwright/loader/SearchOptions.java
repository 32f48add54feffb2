package io.shardwright.loader;

import io.shardwright.format.TablePrecision;
import io.shardwright.format.internal.storage.Deadline;
import io.shardwright.loader.internal.hits.PageCursor;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The settings of a search. Immutable: each method returns a changed copy. */
public final class SearchOptions {
  private static final int UNSET = 0;
  private static final SearchOptions DEFAULTS = new SearchOptions(new Values());

  /** Changed only before the constructor takes it, so the final field publishes it safely. */
  private final Values values;

  private static final class Values implements Cloneable {
    int leastProbes = UNSET;
    int probes = UNSET;
    float margin;
    int refine = UNSET;
    double recall = DefaultParameters.TARGET;
    TablePrecision tablePrecision = TablePrecision.INT8;
    boolean isExhaustive;
    ResultShape shape = ResultShape.PLAIN;
    @Nullable Filter filter;
    long timeoutNanos = Long.MAX_VALUE;
    @Nullable BooleanSupplier isCancelled;

    Values copy() {
      try {
        return (Values) clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }

  private SearchOptions(Values values) {
    this.values = values;
  }

  /** Leaves every setting to the index. */
  public static SearchOptions defaults() {
    return DEFAULTS;
  }

  /**
   * Takes the cheapest setting that should find this share of the true neighbours, from the curve
   * that the build measured. Beyond the curve's end it searches harder, but promises nothing; 1
   * scans every list. Probes and refinement that are set here as well take precedence.
   */
  public SearchOptions recall(double share) {
    if (!(share > 0 && share <= 1)) {
      throw new IllegalArgumentException(
          "recall is " + share + ", and must be above 0 and at most 1.");
    }
    Values changed = values.copy();
    changed.recall = share;
    return new SearchOptions(changed);
  }

  /**
   * Scans so many lists, or more where they hold fewer than k rows. More than the index has means
   * all of them.
   */
  public SearchOptions probes(int lists) {
    return adaptiveProbes(atLeastOne("probes", lists), lists, Double.POSITIVE_INFINITY);
  }

  /**
   * Scans from {@code least} to {@code most} lists, as each query needs. After the least, the n-th
   * list is scanned while its centroid's distance, times n<sup>0.2</sup>, is within {@code margin}
   * times the k-th distance found so far. Useful margins lie between 1.5 and 5. An inner-product
   * index scans the most.
   */
  public SearchOptions adaptiveProbes(int least, int most, double margin) {
    if (atLeastOne("the least probes", least) > most || !(margin > 0)) {
      throw new IllegalArgumentException(
          "Adaptive probing needs least <= most and a margin above 0, not "
              + least
              + ", "
              + most
              + " and "
              + margin
              + ".");
    }
    Values changed = values.copy();
    changed.leastProbes = least;
    changed.probes = most;
    changed.margin = (float) margin;
    return new SearchOptions(changed);
  }

  /** Scores so many of the scan's best rows again from their deltas; never fewer than k. */
  public SearchOptions refine(int rows) {
    Values changed = values.copy();
    changed.refine = atLeastOne("refine", rows);
    return new SearchOptions(changed);
  }

  /** Sets how finely the scan of product codes adds up. An index without them ignores it. */
  public SearchOptions tablePrecision(TablePrecision precision) {
    Values changed = values.copy();
    changed.tablePrecision = Objects.requireNonNull(precision, "precision");
    return new SearchOptions(changed);
  }

  /**
   * Returns only rows that pass a filter, and k of them whenever k pass. The search widens with the
   * share of rows that fail, from the probes that it would use without the filter.
   */
  public SearchOptions filter(Filter filter) {
    Values changed = values.copy();
    changed.filter = Objects.requireNonNull(filter, "filter");
    return new SearchOptions(changed);
  }

  /**
   * Scores every row from its delta, whatever the probes, refinement and recall. With {@code
   * float32} deltas the result is exact.
   */
  public SearchOptions exhaustive() {
    Values changed = values.copy();
    changed.isExhaustive = true;
    return new SearchOptions(changed);
  }

  /**
   * Gives each call so much time, a batch as a whole. It then stops, mostly within a millisecond,
   * and throws {@link io.shardwright.format.SearchTimeoutException}. With zero or less it never
   * starts.
   */
  public SearchOptions timeout(Duration allowed) {
    Values changed = values.copy();
    changed.timeoutNanos = Math.max(0, TimeUnit.NANOSECONDS.convert(allowed));
    return new SearchOptions(changed);
  }

  /**
   * Stops a call with {@link io.shardwright.format.SearchCancelledException} once a condition
   * holds, such as {@code future::isCancelled} or {@code Thread.currentThread()::isInterrupted}.
   * The threads that search ask it between steps, several times a query, so it must be quick and
   * thread-safe.
   */
  public SearchOptions cancelWhen(BooleanSupplier isCancelled) {
    Values changed = values.copy();
    changed.isCancelled = Objects.requireNonNull(isCancelled, "isCancelled");
    return new SearchOptions(changed);
  }

  /** Copies each hit's attributes into the result, for {@link Hits#attributes}. */
  public SearchOptions withAttributes() {
    return shaped(values.shape.withAttributes(null));
  }

  /**
   * As {@link #withAttributes()}, for just these, in this order. A search refuses a name that the
   * index lacks with a {@link io.shardwright.format.BadInputException}.
   */
  public SearchOptions withAttributes(List<String> names) {
    return shaped(values.shape.withAttributes(List.copyOf(names)));
  }

  /** Decodes each hit's vector into the result, for {@link Hits#vector}. */
  public SearchOptions withVectors() {
    return shaped(values.shape.withVectors());
  }

  /**
   * Makes k count groups of rows that share an attribute's value, such as the chunks of a document.
   * {@link Hits#groups} are those with the nearest rows, each with its best {@code hitsEach} rows.
   * As in SQL, the rows whose value is null are one group. Floats and lists can't group.
   */
  public SearchOptions groupBy(String attribute, int hitsEach) {
    Objects.requireNonNull(attribute, "attribute");
    return shaped(values.shape.groupedBy(attribute, atLeastOne("group-size", hitsEach)));
  }

  /**
   * Returns the next page of a query: the nearest k rows, or groups, that no earlier page held. So
   * pages never repeat or skip one, even across versions, and a page of fewer than k is the last. A
   * row that an earlier page missed comes later, and may be nearer than that page's last.
   *
   * @param cursor the {@link Hits#cursor} of the page before
   * @throws io.shardwright.format.BadInputException if it is none
   */
  public SearchOptions after(String cursor) {
    return shaped(values.shape.startingAfter(PageCursor.parse(cursor)));
  }

  private SearchOptions shaped(ResultShape shape) {
    Values changed = values.copy();
    changed.shape = shape;
    return new SearchOptions(changed);
  }

  SearchParameters parameters(DefaultParameters defaults, int k) {
    if (values.probes == UNSET) {
      SearchParameters usual = defaults.forRecall(k, values.recall);
      if (values.refine == UNSET) {
        return usual;
      }
      // Under a filter, links are followed with the parameters of a larger k, which ignore these.
      return (values.filter == null ? usual : usual.withLinks(null)).withRefine(values.refine);
    }
    int rows = values.refine == UNSET ? defaults.ampleRefine(k) : values.refine;
    return new SearchParameters(values.probes, rows, values.leastProbes, values.margin);
  }

  /** Starts the clock of one call. */
  Deadline deadline() {
    return Deadline.after(values.timeoutNanos, values.isCancelled);
  }

  @Nullable Filter filterOrNull() {
    return values.filter;
  }

  TablePrecision tablePrecision() {
    return values.tablePrecision;
  }

  double wantedRecall() {
    return values.recall;
  }

  boolean isExhaustive() {
    return values.isExhaustive;
  }

  ResultShape shape() {
    return values.shape;
  }

  static int atLeastOne(String name, int value) {
    if (value < 1) {
      throw new IllegalArgumentException(name + " is " + value + ", and must be at least 1.");
    }
    return value;
  }
}
