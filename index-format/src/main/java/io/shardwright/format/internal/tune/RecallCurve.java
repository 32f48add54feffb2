package io.shardwright.format.internal.tune;

import io.shardwright.format.internal.manifest.Manifest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Recall@10 at search settings of rising cost. Settings are chosen on two thirds of the typical
 * queries and reported on the rest.
 *
 * @param target the recall that the user asked for
 * @param chosen the position among the points of the setting that a plain search uses
 * @param queries all the typical queries
 * @param rows the live rows when it was measured
 * @param ceiling the best recall that was measured against the original vectors, or 1 if none was
 * @param isAgainstInput false if the true neighbours were those among the decoded rows, and every
 *     recall was then multiplied by the ceiling
 * @param kind what the typical queries were
 * @param hard what made-up hard queries got at the chosen setting; the first release had none
 * @param linksGain the cost of a search without links over that with them, or 0 if there were none
 */
public record RecallCurve(
    double target,
    List<Point> points,
    int chosen,
    int queries,
    long rows,
    double ceiling,
    boolean isAgainstInput,
    QueryKind kind,
    @Nullable HardRecall hard,
    double linksGain) {

  /** The number of neighbours at which recall is measured. */
  public static final int K = 10;

  private static final String TARGET = "tune.target";
  private static final String POINTS = "tune.points";
  private static final String CHOSEN = "tune.chosen";
  private static final String QUERIES = "tune.queries";
  private static final String ROWS = "tune.rows";
  private static final String CEILING = "tune.ceiling";
  private static final String AGAINST_INPUT = "tune.against-input";
  private static final String KIND = "tune.query-kind";
  private static final String HARD = "tune.hard";
  private static final String LINKS_GAIN = "tune.links-gain";
  private static final int POINT_FIELDS = 9;

  /** Where the typical queries came from. */
  public enum QueryKind {
    ROWS,
    /** From {@code --tune-queries}. */
    GIVEN,
    /** The first release did not say. */
    UNKNOWN
  }

  /** As the fields of these names in a {@link Point}. */
  public record HardRecall(float recall, float error, float meanRows) {
    private static @Nullable HardRecall parse(String text) {
      String[] fields = text.split(",", -1);
      return fields.length < 3
          ? null
          : new HardRecall(
              Float.parseFloat(fields[0]),
              Float.parseFloat(fields[1]),
              Float.parseFloat(fields[2]));
    }
  }

  /**
   * A setting, and what it gave. Where the index has a calibrated rule, a search asks that for the
   * recall {@code assured}, and the four parameters here are fixed ones that do about as well.
   *
   * @param probes the most lists scanned; {@code leastProbes} and {@code margin} let a query stop
   *     sooner
   * @param meanProbes the lists that a query scanned on average, and likewise {@code meanRows}
   * @param assured the recall of the calibrating queries, less a margin for chance
   * @param recall that of the reporting queries
   * @param error half the width of the 95% interval for the recall of fresh queries
   * @param bias how far the measurement may err low, which widens that interval upward
   */
  public record Point(
      int leastProbes,
      int probes,
      float margin,
      int refine,
      float meanProbes,
      float meanRows,
      float assured,
      float recall,
      float error,
      float bias) {

    /** The lower end of the interval. */
    public double low() {
      return Math.max(0, recall - error);
    }

    /** The upper end of the interval. */
    public double high() {
      return Math.min(1, recall + error + bias);
    }

    private String toText() {
      return "%s,%s,%s,%s,%s,%s,%s,%s,%s,%s"
          .formatted(
              leastProbes,
              probes,
              margin,
              refine,
              meanProbes,
              meanRows,
              assured,
              recall,
              error,
              bias);
    }

    private static Point parse(String text) {
      String[] fields = text.split(",", -1);
      if (fields.length < POINT_FIELDS) {
        throw new IllegalArgumentException("too few fields: " + text);
      }
      Point point =
          new Point(
              Integer.parseInt(fields[0]),
              Integer.parseInt(fields[1]),
              Float.parseFloat(fields[2]),
              Integer.parseInt(fields[3]),
              Float.parseFloat(fields[4]),
              Float.parseFloat(fields[5]),
              Float.parseFloat(fields[6]),
              Float.parseFloat(fields[7]),
              Float.parseFloat(fields[8]),
              fields.length > POINT_FIELDS ? Float.parseFloat(fields[POINT_FIELDS]) : 0);
      if (point.leastProbes < 1 || point.probes < point.leastProbes || !(point.margin > 0)) {
        throw new IllegalArgumentException("not a search setting: " + text);
      }
      return point;
    }
  }

  public RecallCurve {
    points = List.copyOf(points);
    if (chosen < 0 || chosen >= points.size() || rows < 1) {
      throw new IllegalArgumentException("a curve needs rows and a chosen point");
    }
  }

  /** A version's curve: none if it was not tuned, or by a release whose curve this can't read. */
  public static Optional<RecallCurve> of(Manifest manifest) {
    Map<String, String> stored = manifest.properties();
    if (!stored.containsKey(POINTS)) {
      return Optional.empty();
    }
    try {
      List<Point> points = new ArrayList<>();
      for (String point : stored.getOrDefault(POINTS, "").split(" ", -1)) {
        points.add(Point.parse(point));
      }
      return Optional.of(
          new RecallCurve(
              Double.parseDouble(stored.getOrDefault(TARGET, "")),
              points,
              Integer.parseInt(stored.getOrDefault(CHOSEN, "")),
              Integer.parseInt(stored.getOrDefault(QUERIES, "")),
              Long.parseLong(stored.getOrDefault(ROWS, "")),
              Double.parseDouble(stored.getOrDefault(CEILING, "")),
              Boolean.parseBoolean(stored.get(AGAINST_INPUT)),
              QueryKind.valueOf(stored.getOrDefault(KIND, QueryKind.UNKNOWN.name())),
              HardRecall.parse(stored.getOrDefault(HARD, "")),
              Double.parseDouble(stored.getOrDefault(LINKS_GAIN, "0"))));
    } catch (IllegalArgumentException unreadable) {
      return Optional.empty();
    }
  }

  /** The manifest properties that {@link #of} reads. */
  public Map<String, String> toProperties() {
    return Map.of(
        TARGET, Double.toString(target),
        POINTS, String.join(" ", points.stream().map(Point::toText).toList()),
        CHOSEN, Integer.toString(chosen),
        QUERIES, Integer.toString(queries),
        ROWS, Long.toString(rows),
        CEILING, Float.toString((float) ceiling),
        AGAINST_INPUT, Boolean.toString(isAgainstInput),
        KIND, kind.name(),
        HARD, hard == null ? "" : hard.recall + "," + hard.error + "," + hard.meanRows,
        LINKS_GAIN, Float.toString((float) linksGain));
  }

  /** The setting of a search with no options. */
  public Point chosenPoint() {
    return points.get(chosen);
  }

  /** The costliest setting. */
  public Point lastPoint() {
    return points.get(points.size() - 1);
  }

  /** False where no setting reached the target, so that the codes are the limit. */
  public boolean reachesTarget() {
    return chosenPoint().assured >= (float) target || chosenPoint().recall >= (float) target;
  }
}
