package io.shardwright.loader.internal.source;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Residency;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.PinnedFiles;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.loader.internal.cache.CachingStorage;
import io.shardwright.loader.internal.search.OpenIndex;
import io.shardwright.loader.internal.store.ScanTier;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Opens the versions of one index, or some shards of each. Immutable. */
public final class Opener {
  /** Stands for whichever version is the latest. */
  public static final long LATEST = 0;

  private final long version;
  private final @Nullable IntPredicate shards;
  private final boolean verifies;
  private final Residency residency;

  public Opener(
      long version, @Nullable IntPredicate shards, boolean verifies, Residency residency) {
    this.residency = residency;
    this.version = version;
    this.shards = shards;
    this.verifies = verifies;
  }

  /** The version that it opens, or {@link #LATEST}. */
  long version() {
    return version;
  }

  /** Whether it opens the latest version, and not a chosen one. */
  boolean follows() {
    return version == LATEST;
  }

  OpenIndex first(Storage storage) {
    Repository repository = new Repository(storage);
    Manifest manifest = version == LATEST ? repository.head() : repository.read(version);
    return open(storage, manifest, ModelFile.read(storage, manifest), null, verifies);
  }

  /**
   * The version that should replace an open one, or null if there is none. It shares the model and
   * the mappings that have not changed. Of its other files, what is to be resident has been
   * checked. A version whose mappings have failed is always replaced, if only by itself, and shares
   * none.
   */
  @Nullable OpenIndex after(Storage storage, OpenIndex old) {
    Repository repository = new Repository(storage);
    Manifest manifest = follows() ? repository.head() : repository.read(version);
    boolean isSound = !old.watch().hasFailed();
    // Not by number: a folder that was replaced whole counts from 1 again.
    if (isSound && manifest.id().equals(old.manifest().id())) {
      return null;
    }
    Model model =
        manifest.model().equals(old.manifest().model())
                && manifest.fingerprint() == old.manifest().fingerprint()
            ? old.model()
            : ModelFile.read(storage, manifest);
    String change = changeForQueries(old, manifest, model);
    if (change != null) {
      throw new BadInputException(
          storage.location()
              + ": version "
              + manifest.version()
              + " changes the "
              + change
              + ", so it can't take over from the open one.\nOpen it anew, or roll it back.");
    }
    // A shard that was shared with an old packed file would keep all of that file mapped.
    boolean shares = isSound && !(storage instanceof PackedStorage);
    // A remote index's ranges are checked as they are fetched.
    boolean checks =
        verifies || (residency == Residency.ALL && !(storage instanceof CachingStorage));
    return open(storage, manifest, model, shares ? old : null, checks);
  }

  /** Opens a version that shares the files of another, unless that is null. */
  private OpenIndex open(
      Storage storage, Manifest manifest, Model model, @Nullable OpenIndex old, boolean checks) {
    BitSet subset = subset(manifest);
    Snapshot snapshot =
        storage instanceof CachingStorage remote
            ? remote.withFiles(
                SearchedFiles.of(manifest, subset, true),
                () -> snapshot(storage, manifest, subset, old, checks))
            : snapshot(storage, manifest, subset, old, checks);
    OpenIndex index = new OpenIndex(model, snapshot, residency);
    boolean isReady = false;
    try {
      if (residency == Residency.SCAN_TIER) {
        ScanTier.checkFits(index.store());
        ScanTier.load(index.store());
      }
      if (residency == Residency.SCAN_TIER || storage instanceof CachingStorage) {
        BackgroundReads.start(index);
      }
      isReady = true;
      return index;
    } finally {
      if (!isReady) {
        index.endLease();
      }
    }
  }

  private Snapshot snapshot(
      Storage storage, Manifest manifest, BitSet subset, @Nullable OpenIndex old, boolean checks) {
    if (checks) {
      Set<FileRef> trusted =
          old == null
              ? Set.of()
              : new HashSet<>(SearchedFiles.of(old.manifest(), subset(old.manifest()), true));
      for (FileRef file : SearchedFiles.of(manifest, subset, true)) {
        if (!trusted.contains(file)) {
          PinnedFiles.verify(storage, file, manifest.fingerprint());
        }
      }
    }
    return Snapshot.open(storage, manifest, subset, old == null ? null : old.snapshot());
  }

  private BitSet subset(Manifest manifest) {
    BitSet subset = new BitSet();
    for (int shard = 0, count = manifest.shards().size(); shard < count; shard++) {
      subset.set(shard, shards == null || shards.test(shard));
    }
    return subset;
  }

  /** What would make a service's queries fail on a version, or worse, find nonsense; or null. */
  private static @Nullable String changeForQueries(OpenIndex old, Manifest manifest, Model model) {
    CodecSettings was = old.model().settings();
    CodecSettings is = model.settings();
    String oldLabel = old.manifest().properties().get(BuildProperties.EMBEDDING_MODEL);
    String label = manifest.properties().get(BuildProperties.EMBEDDING_MODEL);
    if (was.dim() != is.dim()) {
      return "dimension from " + was.dim() + " to " + is.dim();
    } else if (was.metric() != is.metric()) {
      return "metric from " + was.metric() + " to " + is.metric();
    } else if (old.manifest().idType() != manifest.idType()) {
      return "id type from " + old.manifest().idType() + " to " + manifest.idType();
    } else if (oldLabel != null && label != null && !oldLabel.equals(label)) {
      return "embedding model from " + oldLabel + " to " + label;
    }
    return null;
  }
}
