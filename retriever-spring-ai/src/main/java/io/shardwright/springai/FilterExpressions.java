package io.shardwright.springai;

import io.shardwright.format.BadInputException;
import io.shardwright.loader.Filter;
import java.util.Collection;
import java.util.Date;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.springframework.ai.vectorstore.filter.Filter.Expression;
import org.springframework.ai.vectorstore.filter.Filter.ExpressionType;
import org.springframework.ai.vectorstore.filter.Filter.Group;
import org.springframework.ai.vectorstore.filter.Filter.Key;
import org.springframework.ai.vectorstore.filter.Filter.Operand;
import org.springframework.ai.vectorstore.filter.Filter.Value;

/**
 * Translates Spring AI's filters. A comparison with a missing value is false, and its negation
 * true, where our own filters follow SQL and make both unknown.
 */
@SuppressWarnings("BadImport") // Their outer class has the name of our own Filter.
final class FilterExpressions {
  private FilterExpressions() {}

  static Filter translate(Expression expression) {
    return translate(expression, false);
  }

  private static Filter translate(@Nullable Operand operand, boolean isNegated) {
    if (operand instanceof Group group) {
      return translate(group.content(), isNegated);
    }
    if (!(operand instanceof Expression expression)) {
      throw new BadInputException("A filter has " + operand + " where a condition must be.");
    }
    ExpressionType type = expression.type();
    if (type == ExpressionType.NOT) {
      return translate(expression.left(), !isNegated);
    } else if (type == ExpressionType.AND || type == ExpressionType.OR) {
      Filter left = translate(expression.left(), isNegated);
      Filter right = translate(expression.right(), isNegated);
      return (type == ExpressionType.AND) != isNegated ? left.and(right) : left.or(right);
    }
    return compare(expression, isNegated);
  }

  private static Filter compare(Expression expression, boolean isNegated) {
    String key = key(expression.left());
    ExpressionType type = expression.type();
    if (type == ExpressionType.ISNULL || type == ExpressionType.ISNOTNULL) {
      boolean wantsNull = (type == ExpressionType.ISNULL) != isNegated;
      return wantsNull ? Filter.isNull(key) : Filter.not(Filter.isNull(key));
    }
    if (!(expression.right() instanceof Value given)) {
      throw new BadInputException("A filter must compare \"" + key + "\" with a value.");
    }
    Object value = literal(given.value());
    Filter test =
        switch (type) {
          case LT -> Filter.lessThan(key, value);
          case LTE -> Filter.atMost(key, value);
          case GT -> Filter.greaterThan(key, value);
          case GTE -> Filter.atLeast(key, value);
          case EQ, NE, IN, NIN ->
              value instanceof Collection<?> values
                  ? Filter.in(key, values.stream().map(FilterExpressions::literal).toList())
                  : Filter.equal(key, value);
          default -> throw new BadInputException("An index can't filter by " + type + ".");
        };
    boolean isUnequal = type == ExpressionType.NE || type == ExpressionType.NIN;
    return isUnequal != isNegated ? Filter.not(test).or(Filter.isNull(key)) : test;
  }

  /** The parser of filters in text may leave the quotes around a name. */
  private static String key(Operand operand) {
    if (!(operand instanceof Key key)) {
      throw new BadInputException("A filter has " + operand + " where an attribute must be.");
    }
    return key.key().replaceFirst("^(['\"])(.*)\\1$", "$2");
  }

  private static Object literal(Object value) {
    return value instanceof Date date
        ? date.toInstant()
        : value instanceof UUID ? value.toString() : value;
  }
}
