package io.shardwright.cli.internal.server;

import org.eclipse.jetty.http.HttpStatus;

/** Why a request is not served: an HTTP status, and a message for the caller. */
final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** The status under which nginx logs such requests. */
  private static final int CLIENT_LEFT = 499;

  private final int status;

  Refusal(int status, String message) {
    // No stack trace: under overload most requests end here.
    super(message, null, false, false);
    this.status = status;
  }

  static Refusal busy() {
    return new Refusal(HttpStatus.SERVICE_UNAVAILABLE_503, "The server is busy. Try again soon.");
  }

  /** A client that closed only its own half of the connection reads this. */
  static Refusal abandoned() {
    return new Refusal(
        CLIENT_LEFT, "The connection was closed. Keep both directions open until the reply.");
  }

  int status() {
    return status;
  }
}
