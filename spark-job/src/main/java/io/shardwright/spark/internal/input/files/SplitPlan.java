package io.shardwright.spark.internal.input.files;

import java.util.ArrayList;
import java.util.List;

/** Divides the rows of files into tasks of equal bytes, in file order. */
public final class SplitPlan {
  private static final long LEAST_TASK_BYTES = 1L << 20;
  private static final long USUAL_TASK_BYTES = 256L << 20;

  /** A task that starts inside a group has to step over the group's earlier pages. */
  private static final int MOST_TASKS_IN_A_GROUP = 8;

  /** Rows that are stored together, such as a row group. */
  private record Group(Split rows, long bytes) {}

  private final List<Group> groups = new ArrayList<>();
  private long rows;
  private long bytes;
  private long largestGroup;

  /** Adds a file, given the rows and bytes of each of its row groups. */
  public void addGroups(InputFile file, long[] groupRows, long[] groupBytes) {
    long offset = rows;
    for (int i = 0; i < groupRows.length; i++) {
      add(new Split(file, rows - offset, groupRows[i], offset), groupBytes[i]);
      largestGroup = Math.max(largestGroup, groupBytes[i]);
    }
    rows -= file.skippedBefore(rows - offset);
  }

  /** Adds a file in which any row can be reached at once. */
  void addSeekable(InputFile file, long fileRows) {
    add(new Split(file, 0, fileRows, rows), file.size());
  }

  public long rows() {
    return rows;
  }

  /** Every file whole. */
  List<Split> all() {
    List<Split> splits = new ArrayList<>();
    groups.forEach(group -> append(splits, group.rows(), 0, group.rows().rows()));
    return splits;
  }

  /** The splits of each task. There is at least one task. */
  List<List<Split>> tasks(int cores) {
    long taskBytes = Math.max(USUAL_TASK_BYTES, largestGroup / 2);
    long waves = (bytes + cores * taskBytes - 1) / (cores * taskBytes);
    long leastBytes = Math.max(LEAST_TASK_BYTES, largestGroup / MOST_TASKS_IN_A_GROUP);
    long count = Math.max(1, Math.min(waves * cores, bytes / leastBytes));
    double share = (double) bytes / count;
    // A cut moves by up to `slack` bytes to the end of a group. With many waves of tasks, uneven
    // tasks matter less, so it may move further.
    double slack = Math.min(share * (waves > 4 ? 0.45 : 0.03), (double) largestGroup);

    List<List<Split>> tasks = new ArrayList<>();
    List<Split> task = new ArrayList<>();
    double start = 0;
    long nextCut = 1;
    for (Group group : groups) {
      long taken = 0;
      long groupRows = group.rows().rows();
      for (; nextCut < count && nextCut * share < start + group.bytes() - slack; nextCut++) {
        double inside = nextCut * share - start;
        long row = inside <= slack ? 0 : (long) (inside / group.bytes() * groupRows);
        append(task, group.rows(), taken, row);
        taken = row;
        if (!task.isEmpty()) {
          tasks.add(task);
          task = new ArrayList<>();
        }
      }
      append(task, group.rows(), taken, groupRows);
      start += group.bytes();
    }
    tasks.add(task);
    return tasks;
  }

  private void add(Split split, long size) {
    if (split.rows() > 0) {
      // Rows that compress to nothing still cost work.
      long weight = Math.max(size, split.rows());
      groups.add(new Group(split, weight));
      rows += split.rows();
      bytes += weight;
    }
  }

  /** Adds rows of a group to a task, whose last split goes on if it is of the same file. */
  private static void append(List<Split> task, Split group, long from, long to) {
    if (from == to) {
      return;
    }
    long first = group.firstRow() + from;
    long end = group.firstRow() + to;
    if (!task.isEmpty() && task.get(task.size() - 1).file().equals(group.file())) {
      first = task.remove(task.size() - 1).firstRow();
    }
    task.add(new Split(group.file(), first, end - first, group.fileOffset()));
  }
}
