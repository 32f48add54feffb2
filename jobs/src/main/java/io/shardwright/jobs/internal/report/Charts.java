package io.shardwright.jobs.internal.report;

import io.shardwright.jobs.internal.Units;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The report's drawings, as HTML and inline SVG. */
final class Charts {
  /** One row of {@link #bars}. */
  record Bar(String label, double value, String shown) {}

  /** One point of a {@link #curve}. */
  record Point(double x, double y, String tip, boolean isMarked) {}

  private static final int LEFT = 58;
  private static final int RIGHT = 440;
  private static final int TOP = 12;
  private static final int BOTTOM = 160;
  private static final int MOST_COLUMNS = 64;

  private Charts() {}

  /** Labelled horizontal bars, each with its share of the whole. */
  static Html bars(List<Bar> bars) {
    double total = Math.max(Double.MIN_VALUE, bars.stream().mapToDouble(Bar::value).sum());
    return Html.of(
        "<table class='bars'>%s</table>",
        Html.each(
            bars.stream(),
            bar ->
                Html.of(
                    "<tr><th>%s<td><i style='width:%.1f%%'></i><td>%s<td>%s",
                    bar.label,
                    100 * bar.value / total,
                    bar.shown,
                    Units.percent(bar.value / total))));
  }

  /** Columns for values in rising order. Of many it draws an even selection, with both ends. */
  static Html columns(long[] sorted, LongFunction<String> format, String axis) {
    int count = Math.min(sorted.length, MOST_COLUMNS);
    long top = Math.max(1, sorted[sorted.length - 1]);
    double step = (RIGHT - LEFT) / (double) Math.max(count, 6);
    Html columns =
        Html.each(
            IntStream.range(0, count).boxed(),
            i -> {
              long value = sorted[(int) ((long) i * (sorted.length - 1) / Math.max(1, count - 1))];
              double height = (double) value / top * (BOTTOM - TOP);
              return Html.of(
                  "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f'><title>%s</title></rect>",
                  LEFT + i * step, BOTTOM - height, step * 0.85, height, format.apply(value));
            });
    Html grid =
        Html.each(
            IntStream.rangeClosed(0, 2).boxed(),
            i -> gridLine(BOTTOM - i * (BOTTOM - TOP) / 2.0, format.apply(top * i / 2)));
    return frame(Html.join(grid, columns), axis);
  }

  /** Shares up to 1 against counts on a logarithmic axis, with a line at {@code goal}. */
  static Html curve(List<Point> points, double goal, String axis) {
    double least = Math.min(goal, points.stream().mapToDouble(Point::y).min().orElse(0));
    double floor = Math.min(0.8, Math.floor(least * 5) / 5);
    double first = points.stream().mapToDouble(Point::x).min().orElse(1);
    double last = Math.max(2 * first, points.stream().mapToDouble(Point::x).max().orElse(1));
    DoubleUnaryOperator x =
        v -> LEFT + (RIGHT - LEFT) * Math.log(v / first) / Math.log(last / first);
    DoubleUnaryOperator y = v -> BOTTOM - (BOTTOM - TOP) * (v - floor) / (1 - floor);
    Html grid =
        Html.each(
            IntStream.rangeClosed(0, 4).mapToObj(i -> floor + i * (1 - floor) / 4),
            value -> gridLine(y.applyAsDouble(value), Units.decimal(value, 2)));
    Html ticks =
        Html.each(
            ticks(first, last).boxed(),
            v -> label(x.applyAsDouble(v), BOTTOM + 16, "middle", Units.count(v)));
    Html line =
        Html.each(
            points.stream(),
            p -> Html.of("%.1f,%.1f ", x.applyAsDouble(p.x), y.applyAsDouble(p.y)));
    Html dots =
        Html.each(
            points.stream(),
            p ->
                Html.of(
                    "<circle cx='%.1f' cy='%.1f' r='%d' class='%s'><title>%s</title></circle>",
                    x.applyAsDouble(p.x),
                    y.applyAsDouble(p.y),
                    p.isMarked ? 6 : 2,
                    p.isMarked ? "marked" : "",
                    p.tip));
    Html goalLine =
        Html.of(
            "<path class='goal' d='M%d %.1fH%d'/>%s",
            LEFT,
            y.applyAsDouble(goal),
            RIGHT,
            label(RIGHT, y.applyAsDouble(goal) + 14, "end", "target"));
    return frame(
        Html.of("%s%s%s<polyline points='%s'/>%s", grid, ticks, goalLine, line, dots), axis);
  }

  /** Round numbers for a logarithmic axis: fewer to each power of ten, the more there are. */
  private static LongStream ticks(double first, double last) {
    double range = last / first;
    long[] digits =
        range > 1000 ? new long[] {1} : range > 50 ? new long[] {1, 3} : new long[] {1, 2, 5};
    return LongStream.iterate(1, power -> power <= last, power -> power * 10)
        .flatMap(power -> LongStream.of(digits).map(digit -> digit * power))
        .filter(tick -> tick >= first && tick <= last);
  }

  private static Html frame(Html content, String axis) {
    return Html.of(
        "<svg viewBox='0 0 456 198' role='img' aria-label='%s'>%s%s</svg>",
        axis, content, label((LEFT + RIGHT) / 2.0, BOTTOM + 33, "middle", axis));
  }

  private static Html gridLine(double y, String text) {
    return Html.of(
        "<path d='M%d %.1fH%d'/>%s", LEFT, y, RIGHT, label(LEFT - 8, y + 4, "end", text));
  }

  private static Html label(double x, double y, String anchor, String text) {
    return Html.of("<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>", x, y, anchor, text);
  }
}
