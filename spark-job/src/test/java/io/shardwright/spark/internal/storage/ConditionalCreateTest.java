package io.shardwright.spark.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StorageException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.fs.FileAlreadyExistsException;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.RawLocalFileSystem;
import org.apache.hadoop.util.Progressable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConditionalCreateTest {
  @TempDir java.nio.file.Path folder;

  @Test
  void aStoreWhoseCreateIsAtomicNeedsNoPromise() throws IOException {
    Storage store = store("honours", false);
    store.checkCanCommit();
    assertThat(folder).isEmptyDirectory();
    assertThat(store.createIfAbsent("manifest", new byte[3])).isTrue();
    assertThat(store.createIfAbsent("manifest", new byte[4])).isFalse();
    assertThat(store.length("manifest")).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ignores", "rejects"})
  void aStoreThatDoesNotKeepTheConditionServesOnlyASingleWriter(String server) throws IOException {
    assertThatThrownBy(() -> store(server, false).checkCanCommit())
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("the store " + server, "--single-writer");
    assertThat(folder).isEmptyDirectory();
    assertThat(store(server, true).createIfAbsent("manifest", new byte[3])).isTrue();
    assertThat(store(server, true).createIfAbsent("manifest", new byte[4])).isFalse();
  }

  @Test
  void aStoreThatIsDownIsNotTakenForOneThatRejectsTheCondition() {
    assertThatThrownBy(() -> store("down", false).checkCanCommit())
        .isInstanceOf(StorageException.class)
        .hasMessageContaining("503");
  }

  private Storage store(String server, boolean singleWriter) {
    Configuration conf = new Configuration(false);
    conf.set("fs.gs.impl", Bucket.class.getName());
    conf.setBoolean("fs.gs.impl.disable.cache", true);
    conf.set("server", server);
    return HadoopStorage.of(conf, "gs://" + folder, singleWriter);
  }

  /** The local disk behind a connector like GCS's: it looks at create, and the server at close. */
  public static final class Bucket extends RawLocalFileSystem {
    @Override
    public URI getUri() {
      return URI.create("gs:///");
    }

    @Override
    public FSDataOutputStream create(
        Path path, boolean overwrite, int buffer, short copies, long block, Progressable progress)
        throws IOException {
      java.nio.file.Path object = pathToFile(path).toPath();
      if (!overwrite && Files.exists(object)) {
        throw new FileAlreadyExistsException(path.toString());
      }
      String server = getConf().get("server");
      return new FSDataOutputStream(
          new ByteArrayOutputStream() {
            @Override
            public void close() throws IOException {
              if (server.equals("down")) {
                throw new IOException("503 Service Unavailable");
              } else if (!overwrite && server.equals("rejects")) {
                throw new IOException("501 Not Implemented");
              } else if (!overwrite && server.equals("honours") && Files.exists(object)) {
                throw new IOException("412 Precondition Failed");
              }
              Files.write(object, toByteArray());
            }
          },
          null);
    }
  }
}
