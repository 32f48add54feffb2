package io.shardwright.format;

/** A search stopped before its end, as its caller asked. The index is unharmed. */
public class SearchCancelledException extends ShardwrightException {
  private static final long serialVersionUID = 1L;

  /** Says why the search stopped. */
  public SearchCancelledException(String message) {
    super(message);
  }
}
