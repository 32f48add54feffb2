package io.shardwright.format.internal.settings;

import io.shardwright.format.BadInputException;
import java.io.Serializable;

/**
 * The scan tier's settings. Only product codes have more than a kind.
 *
 * @param codes the codes of a row, or 0 for one to every 4 dimensions
 */
public record ScanSettings(ScanKind kind, int codes, int bits, CodebookKind codebook)
    implements Serializable {
  public static final int MIN_BITS = 4;
  public static final int MAX_BITS = 8;
  public static final ScanSettings DEFAULT = pq(0, MIN_BITS);
  public static final ScanSettings FLAT =
      new ScanSettings(ScanKind.FLAT, 0, MIN_BITS, CodebookKind.PER_SUBSPACE);

  public ScanSettings {
    if (codes < 0 || bits < MIN_BITS || bits > MAX_BITS) {
      throw new BadInputException("A row can't have " + codes + " codes of " + bits + " bits.");
    }
  }

  public static ScanSettings pq(int codes, int bits) {
    return new ScanSettings(ScanKind.PQ, codes, bits, CodebookKind.PER_SUBSPACE);
  }

  public ScanSettings perCluster() {
    return new ScanSettings(kind, codes, bits, CodebookKind.PER_CLUSTER);
  }
}
