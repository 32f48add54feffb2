package io.shardwright.loader.internal.filter;

import io.shardwright.loader.internal.filter.Condition.Compare;
import io.shardwright.loader.internal.filter.Condition.In;
import io.shardwright.loader.internal.filter.Condition.Relation;
import io.shardwright.loader.internal.filter.Tokens.Kind;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.List;

/**
 * Parses the SQL-like form of a filter.
 *
 * <pre>
 * or      = and { OR and }
 * and     = unary { AND unary }
 * unary   = NOT unary | "(" or ")" | column [ test ]
 * test    = operator literal | IS [NOT] NULL
 *         | [NOT] IN "(" [ literal { "," literal } ] ")" | [NOT] BETWEEN literal AND literal
 *         | [NOT] STARTS WITH 'text' | [NOT] LIKE 'text%'
 * literal = 'text' | number | TRUE | FALSE | DATE 'yyyy-mm-dd' | TIMESTAMP 'yyyy-mm-dd hh:mm:ss'
 * </pre>
 */
public final class WhereParser {
  /** Parsing a number takes time that grows with the square of its length. */
  private static final int MAX_NUMBER_CHARS = 400;

  private final Tokens tokens;

  private WhereParser(String where) {
    tokens = new Tokens(where);
  }

  public static Condition parse(String where) {
    WhereParser parser = new WhereParser(where);
    Condition condition = parser.or(1);
    if (parser.tokens.kind() != Kind.END) {
      throw parser.tokens.expected("\"and\", \"or\" or the end");
    }
    return condition;
  }

  private Condition or(int depth) {
    List<Condition> parts = new ArrayList<>();
    do {
      parts.add(and(depth));
    } while (tokens.skip("or"));
    return Condition.join(false, parts);
  }

  private Condition and(int depth) {
    List<Condition> parts = new ArrayList<>();
    do {
      parts.add(unary(depth));
    } while (tokens.skip("and"));
    return Condition.join(true, parts);
  }

  private Condition unary(int depth) {
    Condition.checkDepth(depth);
    if (tokens.skip("not")) {
      return Condition.not(unary(depth + 1));
    }
    if (tokens.skip("(")) {
      Condition inner = or(depth + 1);
      tokens.require(")");
      return inner;
    }
    if ((tokens.kind() != Kind.WORD && tokens.kind() != Kind.QUOTED_NAME) || endsTest()) {
      throw tokens.expected("an attribute's name, as in: category < 10");
    }
    return test(tokens.take());
  }

  private boolean endsTest() {
    return tokens.kind() == Kind.END || tokens.is("and") || tokens.is("or") || tokens.is(")");
  }

  private Condition test(String column) {
    if (endsTest()) {
      return new In(column, List.of(true));
    } else if (tokens.skip("is")) {
      boolean isNegated = tokens.skip("not");
      tokens.require("null");
      Condition isNull = new Condition.IsNull(column);
      return isNegated ? Condition.not(isNull) : isNull;
    } else if (tokens.skip("not")) {
      return Condition.not(keywordTest(column, "one of in, between, starts with, like"));
    } else if (tokens.skip("=") || tokens.skip("==")) {
      return new In(column, List.of(literal()));
    } else if (tokens.skip("!=") || tokens.skip("<>")) {
      return Condition.not(new In(column, List.of(literal())));
    } else if (tokens.skip("<")) {
      return new Compare(column, Relation.LESS, literal());
    } else if (tokens.skip("<=")) {
      return new Compare(column, Relation.AT_MOST, literal());
    } else if (tokens.skip(">=")) {
      return new Compare(column, Relation.AT_LEAST, literal());
    } else if (tokens.skip(">")) {
      return new Compare(column, Relation.GREATER, literal());
    }
    return keywordTest(
        column, "one of =, !=, <, <=, >, >=, in, between, starts with, like, is null");
  }

  private Condition keywordTest(String column, String otherwise) {
    if (tokens.skip("starts")) {
      tokens.require("with");
      requireText();
      return new Condition.StartsWith(column, tokens.take());
    } else if (tokens.skip("like")) {
      return like(column);
    } else if (tokens.skip("between")) {
      Condition low = new Compare(column, Relation.AT_LEAST, literal());
      tokens.require("and");
      return Condition.join(true, List.of(low, new Compare(column, Relation.AT_MOST, literal())));
    }
    if (!tokens.skip("in")) {
      throw tokens.expected(otherwise);
    }
    tokens.require("(");
    List<Object> literals = new ArrayList<>();
    if (!tokens.is(")")) {
      do {
        literals.add(literal());
      } while (tokens.skip(","));
    }
    tokens.require(")");
    return new In(column, List.copyOf(literals));
  }

  /** As in Spark SQL, a backslash makes the next character stand for itself. */
  private Condition like(String column) {
    requireText();
    String pattern = tokens.text();
    StringBuilder text = new StringBuilder();
    int at = 0;
    while (at < pattern.length() && pattern.charAt(at) != '%' && pattern.charAt(at) != '_') {
      at += pattern.charAt(at) == '\\' && at + 1 < pattern.length() ? 1 : 0;
      text.append(pattern.charAt(at++));
    }
    if (at < pattern.length() && !pattern.substring(at).equals("%")) {
      throw tokens.expected(
          "a pattern whose only wildcard is a % at its end; \"starts with\" takes % and _ literally");
    }
    tokens.take();
    return at < pattern.length()
        ? new Condition.StartsWith(column, text.toString())
        : new In(column, List.of(text.toString()));
  }

  private void requireText() {
    if (tokens.kind() != Kind.STRING) {
      throw tokens.expected("text in 'single quotes'");
    }
  }

  private Object literal() {
    if (tokens.kind() == Kind.STRING) {
      return tokens.take();
    } else if (tokens.kind() == Kind.NUMBER) {
      return number();
    } else if (tokens.is("true") || tokens.is("false")) {
      return Boolean.valueOf(tokens.take());
    } else if (tokens.skip("date")) {
      return date();
    } else if (tokens.skip("timestamp")) {
      Instant instant = TimestampText.parse(tokens.text());
      if (instant == null) {
        throw tokens.expected(TimestampText.EXAMPLE);
      }
      tokens.take();
      return instant;
    } else if (tokens.is("null")) {
      throw tokens.expected("a value; to test for null, write \"is null\" or \"is not null\"");
    }
    throw tokens.expected("a number, true, false, or text in 'single quotes'");
  }

  private BigDecimal number() {
    String expected = "a number; text and dates go in 'single quotes'";
    if (tokens.text().length() > MAX_NUMBER_CHARS) {
      throw tokens.expected(expected);
    }
    try {
      BigDecimal number = new BigDecimal(tokens.text());
      tokens.take();
      return number;
    } catch (NumberFormatException e) {
      throw tokens.expected(expected);
    }
  }

  private LocalDate date() {
    try {
      LocalDate date = LocalDate.parse(tokens.text());
      tokens.take();
      return date;
    } catch (DateTimeParseException e) {
      throw tokens.expected("a date such as '2024-12-31'");
    }
  }
}
