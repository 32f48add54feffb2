package io.shardwright.cli.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.util.regex.Pattern;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Request;
import org.jspecify.annotations.Nullable;

/** Decides who may see the index's data. */
final class AccessCheck {
  private static final String SCHEME = "Bearer ";
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(.+\\.)?localhost\\.?|127(\\.\\d+){3}|\\[(::|[0:]+)1]");

  private final byte @Nullable [] token;
  private final @Nullable String loopbackName;

  /** {@code loopbackName} is the name that the server listens on, if that is a loopback one. */
  AccessCheck(@Nullable String token, @Nullable String loopbackName) {
    this.token = token == null ? null : token.getBytes(UTF_8);
    this.loopbackName = loopbackName;
  }

  /** Throws a {@link Refusal} unless the request may pass. */
  void check(Request request) {
    if (token != null) {
      checkToken(request.getHeaders().get(HttpHeader.AUTHORIZATION));
    } else if (loopbackName != null) {
      checkHost(Request.getServerName(request));
    }
  }

  private void checkToken(@Nullable String header) {
    if (header == null || !header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw new Refusal(
          HttpStatus.UNAUTHORIZED_401,
          "This server needs a token. Send the header \"Authorization: Bearer TOKEN\".");
    }
    if (!MessageDigest.isEqual(header.substring(SCHEME.length()).strip().getBytes(UTF_8), token)) {
      throw new Refusal(HttpStatus.UNAUTHORIZED_401, "That is not this server's token.");
    }
  }

  /**
   * Stops DNS rebinding: a page can point its own name at loopback, but Host then shows that name.
   */
  private void checkHost(String host) {
    if (!host.equalsIgnoreCase(loopbackName) && !LOOPBACK.matcher(host).matches()) {
      throw new Refusal(
          HttpStatus.FORBIDDEN_403,
          "This server answers to localhost, not to \""
              + host
              + "\". Behind a proxy, send \"Host: localhost\" or give the server a token.");
    }
  }
}
