package io.shardwright.spark.internal.sql;

import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.spark.internal.read.IndexRelation;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.ArrayContains;
import org.apache.spark.sql.catalyst.expressions.Between;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.In;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Like;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.RuntimeReplaceable;
import org.apache.spark.sql.catalyst.expressions.StartsWith;
import org.apache.spark.sql.catalyst.expressions.Unevaluable;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/** Writes Spark's conditions as a search's filter, where that passes exactly the same rows. */
final class WhereText {
  /** What each comparison becomes when its sides are swapped. */
  private static final Map<String, String> SWAPPED =
      Map.of("=", "=", "<", ">", "<=", ">=", ">", "<", ">=", "<=");

  private final IndexView view;
  private final Manifest index;

  WhereText(IndexView view) {
    this.view = view;
    index = view.relation().index().manifest();
  }

  String of(Expression condition) throws UnservedJoinException {
    return of(condition, false);
  }

  private String of(Expression condition, boolean isNegated) throws UnservedJoinException {
    if (condition instanceof And and) {
      // A long chain stays flat, as a filter's depth is limited.
      return of(and.left(), isNegated) + " and " + of(and.right(), isNegated);
    } else if (condition instanceof Or or) {
      return "(" + alternatives(or, isNegated) + ")";
    } else if (condition instanceof Not not) {
      return "not (" + of(not.child(), !isNegated) + ")";
    } else if (condition instanceof IsNull test) {
      return name(test.child()) + " is null";
    } else if (condition instanceof IsNotNull test) {
      return name(test.child()) + " is not null";
    } else if (condition instanceof Between range) {
      return compare(range.input(), ">=", range.lower())
          + " and "
          + compare(range.input(), "<=", range.upper());
    } else if (condition instanceof BinaryComparison test && SWAPPED.containsKey(test.symbol())) {
      return !test.left().foldable()
          ? compare(test.left(), test.symbol(), test.right())
          : compare(test.right(), SWAPPED.getOrDefault(test.symbol(), ""), test.left());
    } else if (condition instanceof In in) {
      List<String> literals = new ArrayList<>();
      for (Expression value : Seqs.list(in.list())) {
        literals.add(literal(in.value(), value));
      }
      return name(in.value()) + " in (" + String.join(", ", literals) + ")";
    } else if (condition instanceof StartsWith test) {
      return name(test.left()) + " starts with " + literal(test.left(), test.right());
    } else if (condition instanceof Like like && like.escapeChar() == '\\') {
      return name(like.left()) + " like " + literal(like.left(), like.right());
    } else if (condition instanceof ArrayContains test && !isNegated) {
      // Negated, Spark's answer for a list that holds a null would be null, and ours true.
      return name(test.left()) + " = " + literal(test.left(), test.right());
    }
    return name(condition) + " = true";
  }

  private String alternatives(Expression condition, boolean isNegated)
      throws UnservedJoinException {
    return condition instanceof Or or
        ? alternatives(or.left(), isNegated) + " or " + alternatives(or.right(), isNegated)
        : of(condition, isNegated);
  }

  private String compare(Expression column, String symbol, Expression bound)
      throws UnservedJoinException {
    if (!symbol.equals("=")
        && constant(bound) instanceof Number number
        && floatBits(column) == Float.SIZE
        && Float.isFinite(number.floatValue())
        && number.floatValue() != number.doubleValue()) {
      // A filter would round the bound to the column's width, and Spark does not.
      float nearest = number.floatValue();
      double below = nearest < number.doubleValue() ? nearest : Math.nextDown(nearest);
      return name(column) + (symbol.startsWith("<") ? " <= " : " > ") + below;
    }
    return name(column) + " " + symbol + " " + literal(column, bound);
  }

  private String name(Expression column) throws UnservedJoinException {
    return '"' + index.attributes().name(attribute(column)).replace("\"", "\"\"") + '"';
  }

  private int attribute(Expression column) throws UnservedJoinException {
    int attribute = view.fieldOf(column) - IndexRelation.FIRST_ATTRIBUTE;
    if (attribute < 0 || attribute >= index.attributes().size()) {
      throw unserved(column);
    }
    return attribute;
  }

  private int floatBits(Expression column) throws UnservedJoinException {
    return BuildProperties.floatBits(index, attribute(column));
  }

  private String literal(Expression column, Expression value) throws UnservedJoinException {
    Object constant = constant(value);
    DataType type = value.dataType();
    if (type.equals(DataTypes.StringType)) {
      return "'" + constant.toString().replace("'", "''") + "'";
    } else if (type.equals(DataTypes.DateType)) {
      return "date '" + LocalDate.ofEpochDay((Integer) constant) + "'";
    } else if (type.equals(DataTypes.TimestampType)) {
      return "timestamp '" + Instant.EPOCH.plus((Long) constant, ChronoUnit.MICROS) + "'";
    } else if (constant instanceof Double number) {
      int bits = floatBits(column);
      boolean isStorable = bits == Float.SIZE && number.floatValue() == number.doubleValue();
      // Every width holds the integers up to 2,048.
      boolean isSmall = number == Math.rint(number) && Math.abs(number) <= 2048;
      if (Double.isFinite(number) && (bits == Double.SIZE || isStorable || isSmall)) {
        return number.toString();
      }
    } else if (type.equals(DataTypes.BooleanType)
        || type.equals(DataTypes.LongType)
        || type.equals(DataTypes.IntegerType)) {
      return constant.toString();
    }
    throw unserved(value);
  }

  /** Some foldable expressions have no value until the optimizer has replaced them. */
  private static Object constant(Expression value) throws UnservedJoinException {
    boolean isKnown =
        value.foldable()
            && !value.exists(
                part -> part instanceof Unevaluable || part instanceof RuntimeReplaceable);
    Object constant = isKnown ? value.eval(null) : null;
    if (constant == null) {
      throw unserved(value);
    }
    return constant;
  }

  private static UnservedJoinException unserved(Expression part) {
    return new UnservedJoinException("a search's filter can't test " + part.sql());
  }
}
