package io.shardwright.s3;

import io.shardwright.format.BadInputException;
import io.shardwright.format.ObjectStore;
import java.time.Duration;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.regions.providers.DefaultAwsRegionProviderChain;
import software.amazon.awssdk.services.s3.S3Client;

/** The client for a store whose user brings none. */
final class DefaultClient {
  /** A search waits for these, and a new connection usually cures a stalled one. */
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(3);

  private static final Duration SILENCE_TIMEOUT = Duration.ofSeconds(5);

  private DefaultClient() {}

  /** The URI is for messages. */
  static S3Client create(String uri) {
    Region region = region(uri);
    DefaultCredentialsProvider credentials = DefaultCredentialsProvider.builder().build();
    try {
      credentials.resolveCredentials();
    } catch (SdkException | IllegalArgumentException | IllegalStateException e) {
      credentials.close();
      throw new BadInputException(
          uri
              + ": no AWS credentials were found.\nSet AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY,"
              + " or AWS_PROFILE, or give this machine a role.",
          e);
    }
    try {
      return S3Client.builder()
          .region(region)
          .credentialsProvider(credentials)
          .forcePathStyle(usesPathStyle() ? true : null)
          // The loader checks every range itself, and repeats what fails.
          .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
          .overrideConfiguration(all -> all.retryStrategy(AwsRetryStrategy.doNotRetry()))
          .httpClientBuilder(
              Apache5HttpClient.builder()
                  .maxConnections(ObjectStore.MAX_READS)
                  .connectionTimeout(CONNECT_TIMEOUT)
                  .socketTimeout(SILENCE_TIMEOUT))
          .build();
    } catch (SdkException
        | IllegalArgumentException
        | IllegalStateException
        | NullPointerException e) {
      credentials.close();
      throw new BadInputException(
          uri
              + ": the AWS settings can't be used: "
              + e.getMessage()
              + "\nCheck AWS_ENDPOINT_URL, which needs its http:// or https://, and the profile.",
          e);
    }
  }

  private static Region region(String uri) {
    String named = System.getProperty("aws.region", System.getenv("AWS_REGION"));
    // The AWS command line and Python read this one, and the SDK does not.
    String fallback = System.getenv("AWS_DEFAULT_REGION");
    try {
      return named == null && fallback != null && !fallback.isBlank()
          ? Region.of(fallback)
          : DefaultAwsRegionProviderChain.builder().build().getRegion();
    } catch (SdkException e) {
      throw new BadInputException(
          uri + ": no AWS region is set.\nSet AWS_REGION to the bucket's, such as us-east-1.", e);
    }
  }

  /** Other servers than Amazon's seldom have a host name for each bucket. */
  private static boolean usesPathStyle() {
    String chosen = setting("shardwright.s3.pathStyle", "SHARDWRIGHT_S3_PATH_STYLE");
    if (!chosen.isEmpty()) {
      return Boolean.parseBoolean(chosen);
    }
    String endpoint = setting("aws.endpointUrlS3", "AWS_ENDPOINT_URL_S3");
    endpoint = endpoint.isEmpty() ? setting("aws.endpointUrl", "AWS_ENDPOINT_URL") : endpoint;
    return !endpoint.isEmpty() && !endpoint.contains(".amazonaws.com");
  }

  private static String setting(String property, String variable) {
    return System.getProperty(property, System.getenv().getOrDefault(variable, ""));
  }
}
