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

/** A whole response. */
record Reply(int status, String contentType, byte[] body) {
  static final String JSON = "application/json";

  static Reply json(Object value) {
    return new Reply(HttpStatus.OK_200, JSON, JsonMapper.shared().writeValueAsBytes(value));
  }

  static Reply error(int status, String message) {
    return new Reply(status, JSON, JsonMapper.shared().writeValueAsBytes(Map.of("error", message)));
  }

  static Reply resource(String name, String contentType) {
    try (InputStream in = Reply.class.getResourceAsStream(name)) {
      return new Reply(HttpStatus.OK_200, contentType, in.readAllBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void send(Response response, Callback callback) {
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
    response.write(true, ByteBuffer.wrap(body), callback);
  }
}
