package io.shardwright.loader.damage;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.settings.CodecSettings;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Alters one file of an index as some bytes direct, forges its checksums, and uses the index. It is
 * Jazzer's target in scripts/fuzz.sh, and DamagedIndexTest feeds it seeded bytes.
 */
public final class IndexFuzzer {
  private static final long MAX_ALLOCATION = 200 << 20;
  private static final int[] AWKWARD = {
    0,
    1,
    -1,
    2,
    31,
    33,
    4096,
    4097,
    8193,
    1 << 20,
    1 << 30,
    Integer.MAX_VALUE,
    Integer.MIN_VALUE,
    Float.floatToIntBits(Float.NaN),
    Float.floatToIntBits(Float.POSITIVE_INFINITY),
    Float.floatToIntBits(Float.MAX_VALUE),
    Float.floatToIntBits(-Float.MAX_VALUE)
  };

  private static IndexFuzzer forJazzer;

  private final List<Specimen> specimens = new ArrayList<>();
  private final Path folder;

  IndexFuzzer(Path root) {
    for (CodecSettings codec : Specimen.CODECS) {
      int number = specimens.size();
      IdType ids = number % 2 == 0 ? IdType.STRING : IdType.INT64;
      specimens.add(Specimen.build(root.resolve("specimen-" + number), codec, ids, number));
    }
    folder = root.resolve("forged");
  }

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] plan) throws IOException {
    if (forJazzer == null) {
      forJazzer = new IndexFuzzer(Files.createTempDirectory("fuzz"));
    }
    forJazzer.run(plan);
  }

  /** A plan is a specimen, a file, whether to update, and 8 bytes for each edit. */
  void run(byte[] plan) throws IOException {
    if (plan.length < 11) {
      return;
    }
    ByteBuffer in = Forgery.wrap(plan);
    Specimen index = pick(specimens, in.get());
    String name =
        pick(
            index.files().keySet().stream()
                .filter(
                    file ->
                        file.equals(index.head()) || file.matches("(model|shard|deletes|lookup).*"))
                .toList(),
            in.get());
    boolean updates = in.get() % 8 == 0;
    byte[] altered = index.files().get(name).clone();
    List<int[]> regions = Forgery.sections(altered);
    regions.add(new int[] {0, altered.length});
    while (in.remaining() >= 8) {
      edit(altered, pick(regions, in.get()), in);
    }
    index.writeTo(folder, Forgery.of(index, name, altered));

    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long classes = ManagementFactory.getClassLoadingMXBean().getTotalLoadedClassCount();
    long before = threads.getCurrentThreadAllocatedBytes();
    Specimen.tolerate(() -> Specimen.verify(folder));
    Specimen.search(folder);
    if (updates) {
      Specimen.update(folder);
    }
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;
    boolean loadedClasses =
        ManagementFactory.getClassLoadingMXBean().getTotalLoadedClassCount() > classes;
    if (allocated >= MAX_ALLOCATION && loadedClasses) {
      run(plan); // Jazzer allocates much to instrument a class, so only the second run counts.
    } else {
      assertThat(allocated).as("bytes allocated").isLessThan(MAX_ALLOCATION);
    }
  }

  private static void edit(byte[] file, int[] region, ByteBuffer in) {
    int kind = in.get();
    // Counts and sizes stand at the start of a section, so half the edits go there.
    int span = (kind & 4) == 0 ? region[1] : Math.min(region[1], 40);
    int at = region[0] + in.getChar() % Math.max(1, span);
    int value = in.getInt();
    switch (kind & 3) {
      case 0 -> file[at] = (byte) value;
      case 1 -> file[at] += (byte) (value % 3);
      case 2 ->
          Forgery.wrap(file)
              .putInt(
                  Math.min(at & -4, file.length - 4),
                  AWKWARD[Math.floorMod(value, AWKWARD.length)]);
      default -> Forgery.wrap(file).putInt(Math.min(at, file.length - 4), value);
    }
  }

  private static <T> T pick(List<T> items, int choice) {
    return items.get(Math.floorMod(choice, items.size()));
  }
}
