/** The way from input rows to the working space: centring, scaling, rotation and PCA. */
package io.shardwright.format.internal.transform;
