package io.shardwright.spark.internal.input.files;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.FileSchemas;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.job.Session;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Vector files whose ids and attributes are in Parquet files, row for row: one for each vector
 * file, as LAION has them, or one for all.
 */
public final class PairedSource extends FileSource {
  private static final Pattern LAST_NUMBER = Pattern.compile("(?:.*\\D)?0*(\\d+)\\D*");

  private final FileSource vectors;
  private final FileSource tables;

  /** By the path of a vector file, the rows of a Parquet file that belong to it. */
  private final Map<String, Split> partners = new HashMap<>();

  /** Without {@code isOrderGiven}, vector files that share one Parquet file need a clear order. */
  public PairedSource(Session spark, FileSource vectors, FileSource tables, boolean isOrderGiven) {
    super(spark, vectors.listing);
    this.vectors = vectors;
    this.tables = tables;
    List<Split> matrices = vectors.plan.all();
    List<Split> rows = tables.plan.all();
    if (rows.size() == matrices.size()) {
      pairByNumber(matrices, rows);
    } else if (rows.size() == 1 && vectors.rows() == tables.rows()) {
      Optional<String> doubt =
          isOrderGiven ? Optional.empty() : FileOrder.doubt(vectors.fileNames());
      if (doubt.isPresent()) {
        throw new BadInputException(
            "It is not clear in which order "
                + rows.get(0).file().name()
                + " lists the rows: "
                + doubt.get());
      }
      InputFile table = rows.get(0).file();
      matrices.forEach(
          matrix ->
              partners.put(
                  matrix.file().name(), new Split(table, matrix.fileOffset(), matrix.rows(), 0)));
    } else {
      throw mismatch(
          "%s has %s rows in %s vector files, and %s rows in %s Parquet files"
              .formatted(name(), vectors.rows(), matrices.size(), tables.rows(), rows.size()));
    }
    matrices.forEach(matrix -> plan.addSeekable(matrix.file(), matrix.rows()));
  }

  @Override
  public List<Column> columns() {
    return Stream.concat(vectors.columns().stream(), tables.columns().stream()).toList();
  }

  @Override
  public FileSchemas schemas() {
    return tables.schemas();
  }

  @Override
  public List<String> notes() {
    List<String> notes = new ArrayList<>(super.notes());
    String first = fileNames().get(0);
    notes.add(
        "Pairing vector files with Parquet files, row for row: %s with %s%s."
            .formatted(
                first,
                Objects.requireNonNull(partners.get(first)).file().name(),
                partners.size() > 1 ? ", and so on" : ""));
    return notes;
  }

  @Override
  protected SplitReader reader() {
    return new PairReader(vectors.reader(), tables.reader(), vectors.columns().get(0), partners);
  }

  /** Files pair by their numbers, however these are padded and whatever --file-order says. */
  private void pairByNumber(List<Split> matrices, List<Split> rows) {
    Comparator<Split> order =
        Comparator.comparing(split -> split.file().name(), FileOrder.NUMBER::compare);
    Iterator<Split> others = rows.stream().sorted(order).iterator();
    for (Split matrix : matrices.stream().sorted(order).toList()) {
      Split table = others.next();
      String name = matrix.file().name();
      if (matrix.rows() != table.rows()) {
        throw mismatch(
            "%s has %s rows, and %s has %s"
                .formatted(name, matrix.rows(), table.file().name(), table.rows()));
      } else if (matrices.size() > 1 && !areNamedAlike(matrix.file(), table.file())) {
        throw mismatch(
            "%s and %s would be a pair, but have neither the same name nor the same number"
                .formatted(name, table.file().name()));
      }
      partners.put(name, table);
    }
  }

  private static boolean areNamedAlike(InputFile matrix, InputFile table) {
    boolean isSameFolder = matrix.path().getParent().equals(table.path().getParent());
    return stem(matrix).equals(stem(table))
        || (number(matrix).equals(number(table)) && (isSameFolder || !number(matrix).isEmpty()));
  }

  private static String stem(InputFile file) {
    return file.path().getName().replaceFirst("\\.[^.]*$", "");
  }

  private static String number(InputFile file) {
    Matcher number = LAST_NUMBER.matcher(stem(file));
    return number.matches() ? number.group(1) : "";
  }

  private static BadInputException mismatch(String problem) {
    return new BadInputException(
        problem
            + ".\nName either Parquet or vector files; or, to take ids from Parquet, one Parquet file of the same length for each vector file, or one for them all.");
  }

  private record PairReader(
      SplitReader vectors, SplitReader tables, Column matrix, Map<String, Split> partners)
      implements SplitReader {
    @Override
    public RowCursor open(FileOpener opener, Split split, Projection projection) {
      Split partner = Objects.requireNonNull(partners.get(split.file().name()));
      Split rows =
          new Split(partner.file(), partner.firstRow() + split.firstRow(), split.rows(), 0);
      if (!matrix.equals(projection.vector())) {
        return tables.open(opener, rows, projection);
      }
      Projection values =
          new Projection(projection.id(), null, projection.attributes(), Packing.NONE);
      RowCursor table = tables.open(opener, rows, values);
      try {
        return new PairCursor(vectors.open(opener, split, projection), table, new RawRow(values));
      } catch (RuntimeException e) {
        table.close();
        throw e;
      }
    }
  }

  private record PairCursor(RowCursor vectors, RowCursor table, RawRow values)
      implements RowCursor {
    @Override
    public boolean next(RawRow row) {
      if (!table.next(values)) {
        return false;
      }
      row.id = values.id;
      System.arraycopy(values.attributes, 0, row.attributes, 0, row.attributes.length);
      return vectors.next(row);
    }

    @Override
    public String origin() {
      return vectors.origin();
    }

    @Override
    public void close() {
      try (table) {
        vectors.close();
      }
    }
  }
}
