package io.shardwright.s3;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ObjectStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.NoSuchBucketException;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;

/**
 * An index's folder on S3. It only reads, and needs {@code s3:ListBucket} and {@code s3:GetObject}.
 * Thread-safe.
 *
 * <pre>{@code
 * VectorIndex index = VectorIndex.open(S3Store.open("s3://bucket/docs.index"), options);
 * }</pre>
 */
public final class S3Store implements ObjectStore {
  /** As with the AWS command line, the rest is the key as it stands: nothing is unescaped. */
  private static final Pattern URI = Pattern.compile("(?is)(s3a?)://([\\w.-]+)(?:/(.*?))?/*");

  private final String location;
  private final String bucket;
  private final String prefix;
  private final S3Client client;
  private final boolean ownsClient;

  private S3Store(Matcher uri, S3Client client, boolean ownsClient) {
    String folder = Objects.requireNonNullElse(uri.group(3), "");
    bucket = uri.group(2);
    prefix = folder.isEmpty() ? "" : folder + "/";
    location = uri.group(1) + "://" + bucket + (folder.isEmpty() ? "" : "/" + folder);
    this.client = client;
    this.ownsClient = ownsClient;
  }

  /**
   * Opens {@code s3://bucket/folder} or {@code s3a://bucket/folder}, with the region, endpoint and
   * credentials that the AWS SDK finds in the environment, the profile files or the machine's role.
   *
   * @throws BadInputException if the URI has another form, or those settings can't be used
   */
  public static S3Store open(String uri) {
    return new S3Store(parse(uri), DefaultClient.create(uri), true);
  }

  /**
   * The same through the caller's client, which stays open. Give it {@link ObjectStore#MAX_READS}
   * connections, or a search's requests will wait for each other.
   */
  public static S3Store open(String uri, S3Client client) {
    return new S3Store(parse(uri), Objects.requireNonNull(client, "client"), false);
  }

  private static Matcher parse(String uri) {
    Matcher parts = URI.matcher(uri);
    if (!parts.matches()) {
      // Whatever lies before an @ may be a key.
      throw new BadInputException(
          uri.replaceFirst("//.*@", "//...@")
              + " is not a folder on S3.\nWrite it as s3://BUCKET/FOLDER or s3a://BUCKET/FOLDER.");
    }
    return parts;
  }

  @Override
  public String location() {
    return location;
  }

  @Override
  public List<StoredObject> list() throws IOException {
    List<StoredObject> files = new ArrayList<>();
    try {
      for (S3Object object :
          client
              .listObjectsV2Paginator(list -> list.bucket(bucket).prefix(prefix).delimiter("/"))
              .contents()) {
        // Consoles and Hadoop mark a folder with an object of its own name.
        if (object.key().length() > prefix.length()) {
          String name = object.key().substring(prefix.length());
          files.add(new StoredObject(name, object.size(), object.lastModified()));
        }
      }
    } catch (NoSuchBucketException absent) {
      return List.of();
    } catch (SdkException e) {
      throw translate(location, e);
    }
    return files;
  }

  @Override
  public InputStream read(String name, long offset, int length) throws IOException {
    String range = offset + "-" + (offset + length - 1);
    try {
      ResponseInputStream<GetObjectResponse> reply =
          client.getObject(get -> get.bucket(bucket).key(prefix + name).range("bytes=" + range));
      String sent = reply.response().contentRange();
      if (sent == null ? offset > 0 : !sent.startsWith("bytes " + offset + "-")) {
        reply.abort();
        throw new IOException("the store sent other bytes than " + range);
      }
      return reply;
    } catch (SdkException e) {
      throw translate(location + "/" + name, e);
    }
  }

  /** The loader repeats a request unless its failure is a {@link FileSystemException}. */
  private static IOException translate(String file, SdkException failure) {
    if (!(failure instanceof S3Exception reply)) {
      return new IOException(failure.rawMessage(), failure);
    }
    int status = reply.statusCode();
    String code = reply.awsErrorDetails() == null ? null : reply.awsErrorDetails().errorCode();
    String text = reply.awsErrorDetails() == null ? null : reply.awsErrorDetails().errorMessage();
    String reason =
        "S3 answered "
            + status
            + (code == null ? "" : " " + code)
            + (text == null ? "" : " (" + text + ")");
    IOException translated;
    if (status >= 500 || status == 408 || status == 429 || "RequestTimeout".equals(code)) {
      translated = new IOException(reason);
    } else if (status == 404) {
      translated = new NoSuchFileException(file, null, reason);
    } else if (status == 401 || status == 403) {
      translated =
          new AccessDeniedException(
              file, null, reason + ".\nThe credentials need s3:ListBucket and s3:GetObject.");
    } else {
      translated =
          new FileSystemException(
              file, null, reason + ".\nCheck AWS_REGION, AWS_ENDPOINT_URL and the credentials.");
    }
    translated.initCause(failure);
    return translated;
  }

  @Override
  public void close() {
    if (ownsClient) {
      client.close();
    }
  }
}
