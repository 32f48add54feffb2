package io.shardwright.langchain4j;

import dev.langchain4j.store.embedding.filter.comparison.IsEqualTo;
import dev.langchain4j.store.embedding.filter.comparison.IsGreaterThan;
import dev.langchain4j.store.embedding.filter.comparison.IsGreaterThanOrEqualTo;
import dev.langchain4j.store.embedding.filter.comparison.IsIn;
import dev.langchain4j.store.embedding.filter.comparison.IsLessThan;
import dev.langchain4j.store.embedding.filter.comparison.IsLessThanOrEqualTo;
import dev.langchain4j.store.embedding.filter.comparison.IsNotEqualTo;
import dev.langchain4j.store.embedding.filter.comparison.IsNotIn;
import dev.langchain4j.store.embedding.filter.logical.And;
import dev.langchain4j.store.embedding.filter.logical.Not;
import dev.langchain4j.store.embedding.filter.logical.Or;
import io.shardwright.format.AttributeType;
import io.shardwright.format.BadInputException;
import io.shardwright.loader.Filter;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Translates LangChain4j's filters for an index with these attributes. There, a comparison with a
 * missing value is false, and its negation true. Ours follow SQL, where both are unknown.
 */
record MetadataFilters(Map<String, AttributeType> types) {
  Filter translate(Object filter) {
    return translate(filter, false);
  }

  private Filter translate(Object filter, boolean isNegated) {
    if (filter instanceof Not not) {
      return translate(not.expression(), !isNegated);
    } else if (filter instanceof And and) {
      return join(and.left(), and.right(), !isNegated, isNegated);
    } else if (filter instanceof Or or) {
      return join(or.left(), or.right(), isNegated, isNegated);
    } else if (filter instanceof IsEqualTo is) {
      return in(is.key(), List.of(is.comparisonValue()), isNegated);
    } else if (filter instanceof IsNotEqualTo is) {
      return in(is.key(), List.of(is.comparisonValue()), !isNegated);
    } else if (filter instanceof IsIn is) {
      return in(is.key(), is.comparisonValues(), isNegated);
    } else if (filter instanceof IsNotIn is) {
      return in(is.key(), is.comparisonValues(), !isNegated);
    } else if (filter instanceof IsLessThan is) {
      return signed(is.key(), Filter.lessThan(is.key(), is.comparisonValue()), isNegated);
    } else if (filter instanceof IsLessThanOrEqualTo is) {
      return signed(is.key(), Filter.atMost(is.key(), is.comparisonValue()), isNegated);
    } else if (filter instanceof IsGreaterThan is) {
      return signed(is.key(), Filter.greaterThan(is.key(), is.comparisonValue()), isNegated);
    } else if (filter instanceof IsGreaterThanOrEqualTo is) {
      return signed(is.key(), Filter.atLeast(is.key(), is.comparisonValue()), isNegated);
    }
    throw new BadInputException(
        "An index can't filter by %s.\nUse comparisons, isIn and isNotIn, with and, or and not."
            .formatted(filter.getClass().getSimpleName()));
  }

  private Filter join(Object left, Object right, boolean needsBoth, boolean isNegated) {
    Filter first = translate(left, isNegated);
    Filter second = translate(right, isNegated);
    return needsBoth ? first.and(second) : first.or(second);
  }

  private Filter in(String key, Collection<?> values, boolean isNegated) {
    List<Object> literals = values.stream().map(value -> literal(key, value)).toList();
    return signed(key, Filter.in(key, literals), isNegated);
  }

  /** What metadata holds as text, as the attribute's own type. */
  private Object literal(String key, Object value) {
    boolean isBoolean = value.equals("true") || value.equals("false");
    if (isBoolean && types.get(key) == AttributeType.BOOLEAN) {
      return value.equals("true");
    }
    return value instanceof UUID ? value.toString() : value;
  }

  private static Filter signed(String key, Filter test, boolean isNegated) {
    return isNegated ? Filter.not(test).or(Filter.isNull(key)) : test;
  }
}
