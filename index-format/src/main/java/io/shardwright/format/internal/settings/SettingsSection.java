package io.shardwright.format.internal.settings;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IndexTooNewException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import java.util.Arrays;

/**
 * {@link CodecSettings} in a model file: metric, dimension and delta, then a key and a value for
 * each option that is not 0. A number that this release does not know is from a later one.
 */
public final class SettingsSection {
  /** A metric's place here is its number in a model file. */
  private static final Metric[] METRICS = {Metric.COSINE, Metric.L2, Metric.IP, Metric.HAMMING};

  private static final int SCAN = 1;
  private static final int CODES = 2;
  private static final int MORE_BITS = 3;
  private static final int CODEBOOK = 4;
  private static final int ROTATION = 5;
  private static final int REDUCED_DIM = 6;
  private static final int KEYFRAME_EVERY = 7;
  private static final int SCAN_DIM = 8;
  private static final int DELTA_CODING = 9;
  private static final int TRELLIS_BYTES = 10;
  private static final int KEYS = 11;

  private SettingsSection() {}

  @SuppressWarnings("EnumOrdinal") // Each of these enums promises its order.
  public static void write(CodecSettings settings, ByteSink out) {
    out.putInt(Arrays.asList(METRICS).indexOf(settings.metric()));
    out.putInt(settings.dim()).putInt(settings.delta().bits());
    int[] options = new int[KEYS];
    options[SCAN] = settings.scan().kind().ordinal();
    options[CODES] = settings.scan().codes();
    options[MORE_BITS] = settings.scan().bits() - ScanSettings.MIN_BITS;
    options[CODEBOOK] = settings.scan().codebook().ordinal();
    options[ROTATION] = settings.rotation().ordinal();
    options[REDUCED_DIM] = settings.reducedDim();
    options[KEYFRAME_EVERY] = settings.keyframeEvery();
    options[SCAN_DIM] = settings.scanDim();
    options[DELTA_CODING] = settings.coding().ordinal();
    options[TRELLIS_BYTES] = settings.trellisBytes();
    for (int key = SCAN; key < options.length; key++) {
      if (options[key] != 0) {
        out.putInt(key).putInt(options[key]);
      }
    }
  }

  public static CodecSettings read(ByteSource in, String file) {
    Metric metric = known(METRICS, in.getInt(), "metric", file);
    int dim = in.getInt("the dimension", 1, CodecSettings.MAX_DIM);
    DeltaKind delta = deltaOf(in.getInt(), file);
    int[] options = new int[KEYS];
    for (int key = 0; in.remaining() > 0; ) {
      key = in.getInt("a codec option", key + 1, Integer.MAX_VALUE);
      if (key >= options.length) {
        throw new IndexTooNewException(file, "codec option " + key);
      }
      options[key] = in.getInt("a codec option's value", 1, Integer.MAX_VALUE);
    }
    try {
      ScanSettings scan =
          new ScanSettings(
              known(ScanKind.values(), options[SCAN], "scan kind", file),
              options[CODES],
              ScanSettings.MIN_BITS + options[MORE_BITS],
              known(CodebookKind.values(), options[CODEBOOK], "codebook kind", file));
      RotationKind rotation =
          known(RotationKind.values(), options[ROTATION], "rotation kind", file);
      DeltaCoding coding = known(DeltaCoding.values(), options[DELTA_CODING], "delta coding", file);
      CodecSettings settings =
          new CodecSettings(
              metric,
              dim,
              delta,
              scan,
              rotation,
              options[REDUCED_DIM],
              options[KEYFRAME_EVERY],
              options[SCAN_DIM],
              coding,
              options[TRELLIS_BYTES]);
      if (settings.coding() != coding || settings.trellisBytes() != options[TRELLIS_BYTES]) {
        throw new IndexTooNewException(file, "the codec options " + Arrays.toString(options));
      }
      return settings;
    } catch (BadInputException refusedByThisRelease) {
      throw new IndexTooNewException(file, "the codec options " + Arrays.toString(options));
    }
  }

  private static <T> T known(T[] kinds, int number, String what, String file) {
    if (number < 0 || number >= kinds.length) {
      throw new IndexTooNewException(file, what + " " + number);
    }
    return kinds[number];
  }

  /** No stream: linking its lambdas would slow the opening of an index in a new JVM. */
  private static DeltaKind deltaOf(int bits, String file) {
    for (DeltaKind kind : DeltaKind.values()) {
      if (kind.bits() == bits) {
        return kind;
      }
    }
    throw new IndexTooNewException(file, "delta kind " + bits);
  }
}
