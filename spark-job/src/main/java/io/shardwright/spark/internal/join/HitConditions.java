package io.shardwright.spark.internal.join;

import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.internal.filter.Binder;
import io.shardwright.loader.internal.filter.Condition;
import io.shardwright.loader.internal.filter.WhereParser;
import io.shardwright.loader.internal.hits.RowValues;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a row must pass to be a hit: {@code --where}, {@code --same} and {@code --different}. */
final class HitConditions implements Serializable {
  private static final long serialVersionUID = 1L;

  /** An attribute of the index, against a column of the queries. */
  private record Comparison(String attribute, int queryColumn, boolean isSame)
      implements Serializable {}

  private final @Nullable String where;
  private final AttributeSchema queries;
  private final List<Comparison> comparisons = new ArrayList<>();

  /** Refuses what does not suit the index or the queries, before any task runs. */
  HitConditions(Settings settings, Manifest index, AttributeSchema queries) {
    this.queries = queries;
    where = settings.find(JoinSettings.WHERE).orElse(null);
    shared().ifPresent(new Binder(index, any -> false)::bind);
    for (Setting<String> flag : List.of(JoinSettings.SAME, JoinSettings.DIFFERENT)) {
      for (int column : JoinSettings.columns(settings, flag, index.attributes())) {
        comparisons.add(compare(flag, index.attributes(), column));
      }
    }
  }

  boolean isEmpty() {
    return where == null && comparisons.isEmpty();
  }

  /** The condition that is the same for every query. */
  Optional<Condition> shared() {
    return Optional.ofNullable(where).map(WhereParser::parse);
  }

  /**
   * The conditions that follow from a query's attributes. Two queries with the same values get
   * equal lists. It is null if no row can pass: as in SQL, a null is neither same nor different.
   */
  @Nullable List<Condition> of(byte[] queryAttributes) {
    List<Condition> conditions = new ArrayList<>();
    @Nullable Object[] values =
        comparisons.isEmpty() ? new Object[0] : queries.decode(queryAttributes);
    for (Comparison comparison : comparisons) {
      Object value = values[comparison.queryColumn];
      if (value == null) {
        return null;
      }
      List<Object> literals = new ArrayList<>();
      for (Object element : value instanceof List<?> list ? list : List.of(value)) {
        if (element != null) {
          literals.add(element);
        }
      }
      Condition same = new Condition.In(comparison.attribute, literals);
      conditions.add(comparison.isSame ? same : Condition.not(same));
    }
    return conditions;
  }

  private Comparison compare(Setting<String> flag, AttributeSchema index, int column) {
    String name = index.name(column);
    int queryColumn = RowValues.columnOf(queries, name);
    AttributeType stored = index.type(column);
    AttributeType asked = queries.type(queryColumn);
    if (comparedAs(stored) != comparedAs(asked)) {
      throw new BadInputException(
          "%s %s: the index holds it as %s, and the queries as %s. Cast the queries' column."
              .formatted(flag.flag(), name, SettingGroup.spell(stored), SettingGroup.spell(asked)));
    }
    return new Comparison(name, queryColumn, flag.equals(JoinSettings.SAME));
  }

  private static AttributeType comparedAs(AttributeType type) {
    return switch (type) {
      case STRING_LIST -> AttributeType.STRING;
      case INTEGER_LIST, FLOAT -> AttributeType.INTEGER;
      default -> type;
    };
  }
}
