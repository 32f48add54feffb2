package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.Reason;
import io.shardwright.spark.internal.input.source.RowCursor;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checks every row of a cursor, and gathers the usable ones into one batch, again and again. */
final class CheckedBatches implements Iterator<RowBatch> {
  /** Is told which of a cursor's rows are set aside, and how many it had. */
  interface Listener {
    Listener NONE = new Listener() {};

    default void setAside(@Nullable String id, Reason reason, String origin, long numberInFile) {}

    default void finish(long rowsIn) {}
  }

  private static final int BATCH_ROWS = 512;
  private static final byte[] NOTHING = new byte[0];
  private static final Fault EMPTY = new Fault(Reason.EMPTY_VECTOR, "an empty vector");
  private static final Fault NO_ID = new Fault(Reason.NULL_ID, "a null id");

  private final RowCursor cursor;
  private final RowRules rules;
  private final Predicate<byte[]> wantsId;
  private final Listener listener;
  private final RawRow row;
  private final RowBatch batch;
  private long rowsIn;
  private boolean ready;
  private boolean finished;

  CheckedBatches(RowCursor cursor, RowRules rules, Predicate<byte[]> wantsId, Listener listener) {
    this.cursor = cursor;
    this.rules = rules;
    this.wantsId = wantsId;
    this.listener = listener;
    this.row = new RawRow(rules.projection());
    this.batch = new RowBatch(rules.dim(), BATCH_ROWS);
  }

  @Override
  public boolean hasNext() {
    if (!ready && !finished) {
      batch.clear();
      while (!batch.isFull() && !finished) {
        readRow();
      }
      ready = batch.size() > 0;
    }
    return ready;
  }

  @Override
  public RowBatch next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    ready = false;
    return batch;
  }

  /** Where a message says that a row is. */
  static String place(RowCursor cursor, RawRow row) {
    String number = row.numberInFile < 0 ? "a row" : "row " + row.numberInFile;
    return cursor.origin() + ": " + number;
  }

  private void readRow() {
    int at = batch.size() * rules.dim();
    row.vector.reset(batch.vectors(), at, rules.dim());
    if (!cursor.next(row)) {
      finished = true;
      cursor.close();
      listener.finish(rowsIn);
      return;
    }
    rowsIn++;
    byte[] id = id();
    if (id == null) {
      return;
    }
    Fault fault = vectorFault(at);
    if (fault != null) {
      reject(id, fault, rules.projection().vector());
      return;
    }
    byte[] attributes = rules.attributes().isEmpty() ? NOTHING : attributes(id);
    if (attributes != null && wantsId.test(id)) {
      batch.accept(id, attributes);
    }
  }

  /** The row's id; null if the row was rejected for it. */
  private byte @Nullable [] id() {
    Column column = rules.projection().id();
    if (column == null) {
      return Ids.of(rules.firstRowId() + row.number);
    }
    try {
      if (row.id != null && !StoredValues.isNull(row.id)) {
        return StoredValues.id(row.id, rules.idType());
      }
      reject(null, NO_ID, column);
    } catch (StoredValues.UnstorableException unstorable) {
      reject(null, new Fault(Reason.BAD_ID, String.valueOf(unstorable.getMessage())), column);
    }
    return null;
  }

  private @Nullable Fault vectorFault(int at) {
    long length = row.vector.length();
    if (row.vector.fault() != null) {
      return row.vector.fault();
    } else if (length == 0) {
      return EMPTY;
    } else if (length != rules.dim()) {
      return new Fault(Reason.WRONG_LENGTH, length + (length == 1 ? " value" : " values"));
    }
    return VectorCheck.of(batch.vectors(), at, rules.dim(), rules.metric());
  }

  /** The row's attributes; null if the row was rejected for them. */
  private byte @Nullable [] attributes(byte[] id) {
    @Nullable Object[] values = row.attributes;
    for (int i = 0; i < values.length; i++) {
      if (values[i] instanceof Float narrow && rules.doubles().get(i)) {
        // The float32 nearest 4.7 must equal 4.7 in a column of float64 too.
        values[i] = Double.valueOf(narrow.toString());
      }
      try {
        values[i] = StoredValues.attribute(values[i], rules.attributes().type(i));
      } catch (StoredValues.UnstorableException unstorable) {
        Fault fault = new Fault(Reason.BAD_ATTRIBUTE, String.valueOf(unstorable.getMessage()));
        reject(id, fault, rules.projection().attributes().get(i));
        return null;
      }
    }
    byte[] encoded = rules.attributes().encode(values);
    if (encoded.length > AttributeSchema.MAX_ROW_BYTES) {
      String found =
          encoded.length
              + " bytes of attributes, over the limit of "
              + AttributeSchema.MAX_ROW_BYTES;
      reject(id, new Fault(Reason.BAD_ATTRIBUTE, found), null);
      return null;
    }
    return encoded;
  }

  private void reject(byte @Nullable [] id, Fault fault, @Nullable Column column) {
    String shown = id == null ? null : Ids.toText(rules.idType(), id);
    if (rules.skipsBadRows() || fault.reason().isAbsence()) {
      if (fault.reason() == Reason.BAD_ID) {
        shown = StoredValues.show(Objects.requireNonNull(row.id));
      }
      listener.setAside(shown, fault.reason(), cursor.origin(), row.numberInFile);
      return;
    }
    boolean counted = fault.reason() == Reason.WRONG_LENGTH;
    throw new BadInputException(
        (shown == null
                ? place(cursor, row)
                : cursor.origin() + ": row with id " + Fault.quote(shown))
            + " has "
            + fault.found()
            + (column == null ? "" : " in column " + Fault.quote(column.name()))
            + (counted ? "; the others have " + rules.dim() : "")
            + ".\nFix the row, or pass --bad-rows skip to set it aside.");
  }
}
