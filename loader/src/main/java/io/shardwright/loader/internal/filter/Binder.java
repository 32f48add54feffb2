package io.shardwright.loader.internal.filter;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.loader.internal.filter.Condition.Compare;
import io.shardwright.loader.internal.filter.Condition.IdIn;
import io.shardwright.loader.internal.filter.Condition.In;
import io.shardwright.loader.internal.filter.Condition.IsNull;
import io.shardwright.loader.internal.filter.Condition.Junction;
import io.shardwright.loader.internal.filter.Condition.LongIdTest;
import io.shardwright.loader.internal.filter.Condition.Not;
import io.shardwright.loader.internal.filter.Condition.TextIdTest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongPredicate;
import java.util.function.Predicate;

/**
 * Checks a condition against an index and turns it into a test.
 *
 * <p>As in SQL, a comparison with null is neither true nor false. So "not" is pushed down to the
 * comparisons: each is bound to the outcome that lets a row pass, and null has neither outcome.
 */
public final class Binder {
  private final AttributeSchema schema;
  private final IdType idType;

  private final Manifest manifest;
  private final Predicate<RowTest> anySampledRowPasses;
  private final Map<Integer, Integer> floatBits = new HashMap<>();

  /** The sample is taken only where the index does not record the width of a float attribute. */
  public Binder(Manifest manifest, Predicate<RowTest> anySampledRowPasses) {
    this.schema = manifest.attributes();
    this.idType = manifest.idType();
    this.manifest = manifest;
    this.anySampledRowPasses = anySampledRowPasses;
  }

  public RowTest bind(Condition condition) {
    return bind(condition, true);
  }

  private RowTest bind(Condition condition, boolean outcome) {
    if (condition instanceof Not not) {
      return bind(not.inner(), !outcome);
    } else if (condition instanceof Junction junction) {
      return junction(junction, outcome);
    } else if (condition instanceof Compare compare) {
      return column(compare.column()).compare(compare.relation(), compare.literal(), outcome);
    } else if (condition instanceof In in) {
      return column(in.column()).in(in.literals(), outcome);
    } else if (condition instanceof Condition.StartsWith starts) {
      return column(starts.column()).startsWith(starts.prefix(), outcome);
    } else if (condition instanceof IsNull isNull) {
      return column(isNull.column()).isNull(outcome);
    } else if (condition instanceof IdIn ids) {
      IdSet set = new IdSet(ids, idType);
      return row -> set.contains(row) == outcome;
    } else if (condition instanceof LongIdTest test) {
      return longIds(test.predicate(), outcome);
    }
    Predicate<String> predicate = ((TextIdTest) condition).predicate();
    return row -> predicate.test(Ids.toText(idType, row.id())) == outcome;
  }

  private RowTest junction(Junction junction, boolean outcome) {
    RowTest[] parts = new RowTest[junction.parts().size()];
    for (int i = 0; i < parts.length; i++) {
      parts[i] = bind(junction.parts().get(i), outcome);
    }
    return new JoinedTest(junction.needsAll() == outcome, parts);
  }

  private RowTest longIds(LongPredicate predicate, boolean outcome) {
    if (Ids.fixedBytes(idType) != Long.BYTES) {
      throw new BadInputException(
          "The ids of this index are of type " + idType + ", not integers.\nUse Filter.stringIds.");
    }
    return new IntegerIds(predicate, outcome);
  }

  /**
   * The column with this name, or else the only one whose name differs just in letter case.
   *
   * @param subject how a refusal begins
   */
  public static int columnOf(AttributeSchema schema, String name, String subject) {
    List<String> fits =
        schema.indexOf(name) >= 0
            ? List.of(name)
            : schema.names().stream().filter(name::equalsIgnoreCase).toList();
    if (fits.size() != 1) {
      throw new BadInputException(
          subject
              + " is not an attribute of the index.\n"
              + (schema.isEmpty()
                  ? "It has none: build it with --attributes."
                  : "Choose from: " + String.join(", ", schema.names()) + "."));
    }
    return schema.indexOf(fits.get(0));
  }

  private ColumnTests column(String name) {
    int column = columnOf(schema, name, "The filter names \"" + name + "\", which");
    return new ColumnTests(
        schema, column, () -> floatBits.computeIfAbsent(column, this::floatBitsOf));
  }

  /** Where the build recorded no width, a column is float32 unless a sampled value is not. */
  private int floatBitsOf(int column) {
    int recorded = BuildProperties.floatBits(manifest, column);
    if (recorded != 0) {
      return recorded;
    }
    RowTest isWide =
        row -> {
          AttributeCursor value = row.attributes();
          return value.seek(column)
              && Double.compare((float) value.doubleValue(), value.doubleValue()) != 0;
        };
    return anySampledRowPasses.test(isWide) ? Double.SIZE : Float.SIZE;
  }
}
