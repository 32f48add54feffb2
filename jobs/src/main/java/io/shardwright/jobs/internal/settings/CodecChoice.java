package io.shardwright.jobs.internal.settings;

import static io.shardwright.jobs.internal.settings.IndexSettings.CODEBOOK;
import static io.shardwright.jobs.internal.settings.IndexSettings.DELTA;
import static io.shardwright.jobs.internal.settings.IndexSettings.DELTA_BYTES;
import static io.shardwright.jobs.internal.settings.IndexSettings.DELTA_FROM;
import static io.shardwright.jobs.internal.settings.IndexSettings.KEYFRAME_EVERY;
import static io.shardwright.jobs.internal.settings.IndexSettings.METRIC;
import static io.shardwright.jobs.internal.settings.IndexSettings.PQ_BITS;
import static io.shardwright.jobs.internal.settings.IndexSettings.PQ_DIM;
import static io.shardwright.jobs.internal.settings.IndexSettings.REDUCE_DIM;
import static io.shardwright.jobs.internal.settings.IndexSettings.ROTATION;
import static io.shardwright.jobs.internal.settings.IndexSettings.SCAN;
import static io.shardwright.jobs.internal.settings.IndexSettings.SCAN_DIM;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.DeltaCoding;
import io.shardwright.format.internal.settings.DeltaKind;
import io.shardwright.format.internal.settings.RotationKind;
import io.shardwright.format.internal.settings.ScanDims;
import io.shardwright.format.internal.settings.ScanKind;
import io.shardwright.format.internal.settings.ScanSettings;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns the codec's flags into {@link CodecSettings}, and back. */
public final class CodecChoice {
  /** What a row's delta is taken from. */
  public enum DeltaFrom {
    CODES,
    CENTROID,
    KEYFRAME
  }

  private CodecChoice() {}

  /**
   * The codec for so many rows.
   *
   * @throws BadInputException if a flag would have no effect beside the others
   */
  public static CodecSettings of(Settings settings, long rows, int dim) {
    boolean hasKeyframes = settings.get(DELTA_FROM) == DeltaFrom.KEYFRAME;
    if (settings.get(METRIC) == Metric.HAMMING) {
      refuse(
          settings,
          "with --metric hamming, which stores every bit as it is",
          SCAN,
          SCAN_DIM,
          PQ_DIM,
          PQ_BITS,
          CODEBOOK,
          ROTATION,
          REDUCE_DIM,
          DELTA,
          DELTA_BYTES,
          DELTA_FROM,
          KEYFRAME_EVERY);
    } else if (hasKeyframes) {
      String why = "with --delta-from keyframe, which stores no product codes";
      refuse(settings, why, PQ_DIM, PQ_BITS, CODEBOOK);
      if (settings.get(SCAN) == ScanKind.PQ) {
        refuse(settings, why, SCAN);
      }
    } else {
      refuse(settings, "without --delta-from keyframe", KEYFRAME_EVERY);
      if (settings.get(SCAN) == ScanKind.FLAT) {
        refuse(
            settings, "with --scan flat, which stores no product codes", PQ_DIM, PQ_BITS, CODEBOOK);
      }
    }
    ScanSettings scan =
        new ScanSettings(
            hasKeyframes ? ScanKind.FLAT : settings.get(SCAN),
            settings.find(PQ_DIM).orElse(0),
            settings.get(PQ_BITS),
            settings.get(CODEBOOK));
    CodecSettings codec =
        new CodecSettings(
            settings.get(METRIC),
            dim,
            delta(settings, rows, hasKeyframes),
            scan,
            settings.get(ROTATION),
            settings.find(REDUCE_DIM).orElse(0),
            hasKeyframes ? settings.get(KEYFRAME_EVERY) : 0,
            settings.find(SCAN_DIM).filter(components -> components < dim).orElse(0),
            coding(settings),
            settings.find(DELTA_BYTES).orElse(0));
    if (codec.delta() != DeltaKind.TRELLIS) {
      refuse(settings, "without --delta trellis", DELTA_BYTES);
    }
    if (settings.get(DELTA_FROM) == DeltaFrom.CENTROID && codec.coding() == DeltaCoding.PLAIN) {
      refuse(settings, "as centroid without product codes and --delta int8", DELTA_FROM);
    }
    return codec;
  }

  /** The PCA-reduced scan tiers that the build may put in place of a codec's. */
  public static ScanDims scanDims(Settings settings, CodecSettings codec, long rows) {
    return settings.isGiven(SCAN_DIM) || settings.isGiven(PQ_DIM)
        ? ScanDims.NONE
        : ScanDims.of(codec, rows);
  }

  /** The name and value of each flag that makes this codec, the metric aside. */
  public static Map<String, Object> flags(CodecSettings codec) {
    Map<String, Object> flags = new LinkedHashMap<>();
    if (codec.metric() == Metric.HAMMING) {
      return flags;
    }
    flags.put(SCAN.name(), SettingGroup.spell(codec.scan().kind()));
    if (codec.scanDim() > 0) {
      flags.put(SCAN_DIM.name(), codec.scanDim());
    }
    if (codec.codes() > 0) {
      flags.put(PQ_DIM.name(), codec.codes());
      flags.put(PQ_BITS.name(), codec.scan().bits());
      flags.put(CODEBOOK.name(), SettingGroup.spell(codec.scan().codebook()));
    }
    flags.put(ROTATION.name(), SettingGroup.spell(codec.rotation()));
    if (codec.reducedDim() > 0) {
      flags.put(REDUCE_DIM.name(), codec.reducedDim());
    }
    flags.put(DELTA.name(), SettingGroup.spell(codec.delta()));
    if (codec.delta() == DeltaKind.TRELLIS) {
      flags.put(DELTA_BYTES.name(), codec.deltaBytes());
    }
    if (codec.keyframeEvery() > 0) {
      flags.put(DELTA_FROM.name(), SettingGroup.spell(DeltaFrom.KEYFRAME));
      flags.put(KEYFRAME_EVERY.name(), codec.keyframeEvery());
    } else if (codec.delta() == DeltaKind.INT8 && codec.codes() > 0) {
      boolean isPlain = codec.coding() == DeltaCoding.PLAIN;
      flags.put(
          DELTA_FROM.name(), SettingGroup.spell(isPlain ? DeltaFrom.CODES : DeltaFrom.CENTROID));
    }
    return flags;
  }

  /** Ever smaller codecs than {@code usual}, which change nothing that the user chose. */
  static List<CodecSettings> smaller(Settings settings, CodecSettings usual) {
    List<CodecSettings> codecs = new ArrayList<>();
    if (usual.delta() == DeltaKind.TRELLIS) {
      codecs.addAll(trellises(settings, usual));
    } else if (!settings.isGiven(DELTA) && !asksForCentroid(settings)) {
      boolean hasCodes = usual.codes() > 0;
      codecs.add(usual.withDelta(DeltaKind.INT8).withCoding(coding(settings)));
      // A trellis needs dimensions of like variance, which the random rotation gives.
      if (hasCodes && usual.rotation() == RotationKind.RANDOM) {
        codecs.addAll(trellises(settings, usual));
      } else {
        Stream.of(DeltaKind.INT6, DeltaKind.INT4, DeltaKind.INT2)
            .map(usual::withDelta)
            .forEach(codecs::add);
      }
      if (hasCodes && usual.scanDim() == 0) {
        codecs.add(usual.withDelta(DeltaKind.NONE));
      }
    }
    codecs.removeIf(codec -> codec.deltaBytes() >= usual.deltaBytes());
    CodecSettings least = codecs.isEmpty() ? usual : codecs.get(codecs.size() - 1);
    if (!settings.isGiven(PQ_DIM) && least.delta() == DeltaKind.NONE) {
      ScanSettings scan = least.scan();
      for (int eighths : new int[] {6, 4, 3, 2, 1}) {
        int codes = least.codes() * eighths / 8;
        if (codes > 0) {
          codecs.add(
              least.withScan(new ScanSettings(scan.kind(), codes, scan.bits(), scan.codebook())));
        }
      }
    }
    return codecs;
  }

  /** A codec with trellis-coded deltas of every size that the flags allow, largest first. */
  static List<CodecSettings> trellises(Settings settings, CodecSettings codec) {
    if (settings.isGiven(DELTA_BYTES)) {
      return List.of(codec);
    }
    // 7 bits a dimension are as exact as int8. With --delta trellis, its default size is the most.
    int most =
        settings.isGiven(DELTA)
            ? codec.withTrellis(0).deltaBytes()
            : Integer.BYTES + codec.fullWidth() / Byte.SIZE * 7;
    return IntStream.iterate(
            most, bytes -> bytes >= CodecSettings.MIN_TRELLIS_BYTES, bytes -> bytes - Integer.BYTES)
        .mapToObj(codec::withTrellis)
        .toList();
  }

  private static DeltaCoding coding(Settings settings) {
    return settings.get(DELTA_FROM) == DeltaFrom.CENTROID
        ? DeltaCoding.CENTROID
        : DeltaCoding.PLAIN;
  }

  private static boolean asksForCentroid(Settings settings) {
    return settings.isGiven(DELTA_FROM) && settings.get(DELTA_FROM) == DeltaFrom.CENTROID;
  }

  private static DeltaKind delta(Settings settings, long rows, boolean hasKeyframes) {
    if (settings.isGiven(DELTA) || asksForCentroid(settings)) {
      return settings.get(DELTA);
    }
    if (settings.isGiven(DELTA_BYTES)) {
      return DeltaKind.TRELLIS;
    }
    return hasKeyframes
        ? DeltaKind.INT6
        : rows <= Planner.MAX_EXACT_ROWS ? DeltaKind.FLOAT32 : settings.get(DELTA);
  }

  private static void refuse(Settings settings, String why, Setting<?>... unused) {
    for (Setting<?> setting : unused) {
      if (settings.isGiven(setting)) {
        throw new BadInputException(setting.flag() + " has no effect " + why + ".\nLeave it out.");
      }
    }
  }
}
