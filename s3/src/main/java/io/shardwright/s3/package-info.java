/** Indexes on Amazon S3, or on a store that speaks its protocol, through the AWS SDK. */
package io.shardwright.s3;
