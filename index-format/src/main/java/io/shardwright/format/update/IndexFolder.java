package io.shardwright.format.update;

import io.shardwright.format.internal.update.StoredFolder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;

/**
 * An index's folder, to update. Each update commits one new version in one atomic step, or throws
 * and leaves the index as it was; searches of older versions go on undisturbed. Immutable, and safe
 * for any number of threads and processes.
 *
 * <p>Every method throws {@link io.shardwright.format.BadInputException} for arguments that don't
 * fit the index, and {@link io.shardwright.format.CommitConflictException} if another writer's
 * commit can't be built upon.
 *
 * <p>Only Shardwright implements the interfaces of this package, so a release may add methods.
 */
public interface IndexFolder {
  /**
   * A folder whose updates run on the calling thread, which suits up to a few million rows.
   *
   * @param folder on a local or mounted disk
   * @return the folder, which is not read yet
   */
  static IndexFolder at(Path folder) {
    return new StoredFolder(StoredFolder.LOCAL, folder.toString());
  }

  /** {@return the folder's path or URI} */
  String location();

  /**
   * Names one step of a pipeline. An update whose id has committed before does nothing.
   *
   * @param id unique to the step, such as {@code extend-2026-03-01}
   * @return a copy for that one step
   */
  IndexFolder withJobId(String id);

  /**
   * Says what made the new vectors, so that an index with another label refuses them.
   *
   * @param label free text, as given to the build
   * @return a changed copy
   */
  IndexFolder withEmbeddingModel(String label);

  /**
   * Promises that no other job writes the index now, on a store that has no atomic create.
   *
   * @return a changed copy
   */
  IndexFolder asSingleWriter();

  /**
   * Stops {@link #extend} from merging small segments, so that no call copies older rows. Searches
   * then slow down with each call, until a {@link #compact}.
   *
   * @return a changed copy
   */
  IndexFolder withoutMerging();

  /**
   * Adds rows, encoded with the index's model. A row replaces any that has its id. About every
   * tenth call also merges small segments, in the same commit.
   *
   * @param rows with distinct ids
   * @return what changed
   */
  default UpdateResult extend(Collection<VectorRow> rows) {
    return extend(rows, List.of());
  }

  /**
   * Adds some rows and deletes others, in one commit.
   *
   * @param rows with distinct ids
   * @param deletes ids, as for {@link #delete}; one that is also among {@code rows} stays
   * @return what changed
   */
  UpdateResult extend(Collection<VectorRow> rows, Collection<?> deletes);

  /**
   * Deletes rows. Ids that the index does not have are ignored.
   *
   * @param ids {@code Long}s, {@code UUID}s or {@code String}s, as the index has; or their text
   * @return what changed
   */
  UpdateResult delete(Collection<?> ids);

  /**
   * Merges each cluster's lists, drops deleted rows and evens out the shards. No row is quantized
   * again. An index that is compact already gets no new version.
   *
   * @return what changed
   */
  UpdateResult compact();

  /**
   * As {@link #compact()}, into a chosen number of shards.
   *
   * @param shards how many, unless there are fewer rows
   * @return what changed
   */
  UpdateResult compact(int shards);

  /**
   * Copies in the rows of other indexes. If this folder is new or empty, it becomes their union.
   *
   * @param others indexes with this one's model, and no id in common
   * @return what changed
   */
  UpdateResult merge(List<IndexFolder> others);

  /** {@return the versions that have not been vacuumed, oldest first} */
  List<IndexVersion> history();

  /**
   * Commits the rows and the model of an older version as the next one.
   *
   * @param version one of the {@link #history}
   * @return the new version
   */
  UpdateResult rollback(long version);

  /**
   * Removes old versions, and those of Shardwright's files that no other version needs.
   *
   * @param keep so many of the latest versions stay, however old
   * @param grace how long a replaced version and a new file stay; longer than any job runs
   * @return what was removed
   */
  VacuumResult vacuum(int keep, Duration grace);

  /**
   * Lists what {@link #vacuum} would remove, and removes nothing.
   *
   * @param keep as for {@link #vacuum}
   * @param grace as for {@link #vacuum}
   * @return what would be removed
   */
  VacuumResult previewVacuum(int keep, Duration grace);

  /**
   * Copies the latest version to a local folder, fetching only the files that it lacks.
   *
   * @param folder new, empty, or an earlier copy of this index
   * @return the version that was copied
   */
  IndexVersion pullTo(Path folder);

  /**
   * As {@link #pullTo(Path)}, for a chosen version.
   *
   * @param folder new, empty, or an earlier copy of this index
   * @param version one of the {@link #history}
   * @return the version that was copied
   */
  IndexVersion pullTo(Path folder, long version);
}
