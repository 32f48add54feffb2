package io.shardwright.cli.internal.server;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Map;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;
import tools.jackson.databind.json.JsonMapper;

/** A response. */
record Reply(int status, String contentType, byte[] body) {
  static final String JSON = "application/json";
  private static final int LONGEST_ERROR = 4000;

  static Reply json(Object value) {
    return json(HttpStatus.OK_200, value);
  }

  static Reply json(int status, Object value) {
    return new Reply(status, JSON, JsonMapper.shared().writeValueAsBytes(value));
  }

  static Reply error(int status, String message) {
    // A message may quote a request's text, which is no longer counted against memory.
    String shown =
        message.length() <= LONGEST_ERROR ? message : message.substring(0, LONGEST_ERROR) + "…";
    return json(status, Map.of("error", shown));
  }

  static Reply resource(String name, String contentType) {
    try (InputStream in = Reply.class.getResourceAsStream(name)) {
      return new Reply(HttpStatus.OK_200, contentType, in.readAllBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Of a reply that has begun to stream, this is the last part. */
  void send(Response response, Callback callback) {
    if (!response.isCommitted()) {
      describe(response, status, contentType);
    }
    response.write(true, ByteBuffer.wrap(body), callback);
  }

  static void describe(Response response, int status, String contentType) {
    HttpFields.Mutable headers = response.getHeaders();
    headers.put(HttpHeader.CONTENT_TYPE, contentType).put("X-Content-Type-Options", "nosniff");
    if (contentType.startsWith("text/html")) {
      headers.put(
          "Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'");
    } else if (status == HttpStatus.UNAUTHORIZED_401) {
      headers.put(HttpHeader.WWW_AUTHENTICATE, "Bearer");
    } else if (status == HttpStatus.SERVICE_UNAVAILABLE_503) {
      headers.put(HttpHeader.RETRY_AFTER, "1");
    }
    response.setStatus(status);
  }
}
