package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.ElementType;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.spark.internal.input.source.FileOrder;

/** Where the rows are, and how to read them. */
public final class InputSettings {
  /** What happens to a row with a broken vector or id. */
  public enum BadRows {
    FAIL,
    SKIP
  }

  /** How an int8 stands for a byte of bits. */
  public enum SignedBytes {
    /** The same eight bits, as NumPy's astype leaves them. */
    WRAPPED,
    /** The byte minus 128, as the "binary" precision of sentence-transformers stores it. */
    OFFSET
  }

  public static final SettingGroup GROUP = new SettingGroup("Input");

  public static final Setting<String> INPUT =
      GROUP.texts(
          "input",
          "PATH",
          "A file, folder or glob: Parquet, vector files (.fbin, .npy, ...) or text. May be repeated.");
  public static final Setting<String> TABLE =
      GROUP.text("table", "NAME", "A table in Spark's catalog, in place of --input.");
  public static final Setting<String> FORMAT =
      GROUP.text(
          "format",
          "NAME",
          "The Spark data source that reads --input: orc, delta, ... The extension tells csv, json and text.");
  public static final Setting<String> READ_OPTION =
      GROUP.texts(
          "read-option", "KEY=VALUE", "An option for --format or --table. May be repeated.");
  public static final Setting<Boolean> IGNORE_TABLE_LOG =
      GROUP.toggle(
          "ignore-table-log",
          "Read the files of a Delta, Iceberg or Hudi table or of a stream as they lie, deleted rows included.");
  public static final Setting<FileOrder> FILE_ORDER =
      GROUP.choice(
          "file-order",
          FileOrder.class,
          FileOrder.NAME,
          "The order in which files are numbered: by name, part_10 comes before part_2.");
  public static final Setting<String> ID_COLUMN =
      GROUP.text(
          "id-column", "NAME", "The ids: integers, UUIDs or text. By default id, or else _id.");
  public static final Setting<Boolean> ROW_IDS =
      GROUP.toggle("row-ids", "Number the rows in file order, in place of an id column.");
  public static final Setting<String> VECTOR_COLUMN =
      GROUP.text(
          "vector-column",
          "NAME",
          "The vectors; a.b for a field of a struct, d* for the columns d0, d1, ... By default the only column of vectors.");
  public static final Setting<ElementType> ELEMENT_TYPE =
      GROUP.choice(
          "element-type",
          ElementType.class,
          null,
          "The little-endian numbers in vectors of raw bytes, or of bytes stored as integers.");
  public static final Setting<SignedBytes> SIGNED_BYTES =
      GROUP.choice(
          "signed-bytes",
          SignedBytes.class,
          SignedBytes.WRAPPED,
          "Under hamming, whether an int8 has the bits themselves, or is the byte minus 128.");

  public static final Setting<BadRows> BAD_ROWS =
      GROUP.choice(
          "bad-rows",
          BadRows.class,
          BadRows.FAIL,
          "Whether a row with NaN, a wrong length or a null id stops the job or is set aside.");

  /** For the jobs that keep more of a row than its id and vector. */
  public static final SettingGroup OTHER_COLUMNS = new SettingGroup("Attributes");

  public static final Setting<String> ATTRIBUTES =
      OTHER_COLUMNS.texts(
          "attributes",
          "A,B,C",
          "Columns to keep with each row: an index's to filter by or return, a join's to carry along.");

  private InputSettings() {}
}
