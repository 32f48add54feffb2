package io.shardwright.loader.internal.filter;

import io.shardwright.loader.internal.filter.Tokens.Kind;

/**
 * How large a filter's text is, for a server to refuse it before it is parsed.
 *
 * @param terms the tests that "and" and "or" join; "between" is two
 * @param values the numbers, texts and truths that they compare with
 */
public record FilterSize(long terms, long values) {
  /** Stops counting when either is over its limit. */
  public static FilterSize of(String where, long mostTerms, long mostValues) {
    long terms = 1;
    long values = 0;
    for (Tokens tokens = new Tokens(where);
        tokens.kind() != Kind.END && terms <= mostTerms && values <= mostValues;
        tokens.take()) {
      if (tokens.is("and") || tokens.is("or")) {
        terms++;
      } else if (tokens.kind() == Kind.STRING
          || tokens.kind() == Kind.NUMBER
          || tokens.is("true")
          || tokens.is("false")) {
        values++;
      }
    }
    return new FilterSize(terms, values);
  }
}
