package io.shardwright.loader.damage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shardwright.format.CorruptIndexException;
import io.shardwright.format.IdType;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.LocalStorage;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.loader.OpenOptions;
import io.shardwright.loader.VectorIndex;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.stopping.LinkParameters;
import io.shardwright.loader.internal.stopping.SearchParameters;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DamagedLinksTest {
  private static final int FIRST_LINK = 64;

  @TempDir static Path root;
  private static Specimen index;
  private static List<String> names;

  @BeforeAll
  static void build() {
    Path folder = root.resolve("index");
    Specimen.build(folder, Specimen.CODECS.get(0), IdType.STRING, 1);
    Linking.run(new LocalStorage(folder), 8);
    index = Specimen.of(folder);
    names = index.files().keySet().stream().filter(name -> name.startsWith("links-")).toList();
  }

  @Test
  void aFileThatIsMissingCutFlippedOrAnotherShardsIsNamed() throws IOException {
    String name = names.get(0);
    byte[] good = index.files().get(name);
    byte[] flipped = good.clone();
    flipped[FIRST_LINK] ^= 1;
    byte[] cut = Arrays.copyOf(good, good.length - 1);
    for (byte[] content : Arrays.asList(null, cut, flipped, index.files().get(names.get(1)))) {
      Path folder = write(Collections.singletonMap(name, content));
      assertDamaged(() -> Specimen.verify(folder), name);
      assertDamaged(() -> VectorIndex.open(folder, OpenOptions.defaults().verifyChecksums()), name);
    }
  }

  @ParameterizedTest(name = "field {0} as {1}")
  @CsvSource({"0, 7", "0, 0", "1, 4", "1, 2", "2, 1", "2, 13", "3, 99", "3, -1", "4, 1", "4, -1"})
  void aWrongLayoutWithValidChecksumsDoesNotOpen(int field, int value) throws IOException {
    byte[] bytes = index.files().get(names.get(0)).clone();
    Forgery.wrap(bytes).putInt(Forgery.sections(bytes).get(1)[0] + 4 * field, value);
    Path folder = write(Forgery.of(index, names.get(0), bytes));
    assertDamaged(() -> VectorIndex.open(folder), names.get(0));
  }

  @Test
  void verifyChecksEveryLink() throws IOException {
    String name = names.get(1);
    byte[] good = index.files().get(name);
    Specimen.verify(write(Forgery.of(index, name, good.clone()))); // Forging alone does no harm.
    int[] links = Forgery.sections(good).get(0);
    int last = links[0] + links[1] - 64 - 3;
    int rowBits = Forgery.wrap(good).getInt(Forgery.sections(good).get(1)[0] + 8);

    byte[] noChunk = good.clone();
    noChunk[last + 2] = -1;
    byte[] noRow = good.clone();
    noRow[last] |= (byte) ((1 << rowBits) - 1);
    byte[] twice = good.clone();
    System.arraycopy(good, FIRST_LINK, twice, FIRST_LINK + 3, 3);
    for (byte[] bytes : List.of(noChunk, noRow, twice)) {
      Path folder = write(Forgery.of(index, name, bytes));
      assertDamaged(() -> Specimen.verify(folder), name);
    }
  }

  @Test
  void aSearchThroughWildLinksGivesOnlyRowsOfTheIndex() throws IOException {
    Random random = new Random(1);
    for (int round = 0; round < 20; round++) {
      String name = names.get(round % 2);
      byte[] bytes = index.files().get(name).clone();
      int[] links = Forgery.sections(bytes).get(0);
      for (int i = 0; i < 200; i++) {
        bytes[links[0] + random.nextInt(links[1])] = (byte) random.nextInt();
      }
      Storage storage = new LocalStorage(write(Forgery.of(index, name, bytes)));
      Manifest head = new Repository(storage).head();
      try (VersionSearcher searcher =
          VersionSearcher.open(storage, null, head, ModelFile.read(storage, head))) {
        SearchParameters oneList = new SearchParameters(1, 5);
        SearchParameters walk = oneList.withLinks(new LinkParameters(oneList, 100));
        float[] query = new float[searcher.model().settings().dim()];
        query[round % query.length] = 1;
        VersionSearcher.Result found = searcher.search(query, 20, walk);
        assertThat(found.rowsFollowed()).isPositive();
        assertThat(Arrays.stream(found.ids()).map(id -> Integer.valueOf(new String(id, UTF_8))))
            .hasSize(20)
            .doesNotHaveDuplicates()
            .allMatch(id -> id < 70 && id != 4);
      }
    }
  }

  private static void assertDamaged(Runnable use, String name) {
    assertThatThrownBy(use::run)
        .isInstanceOf(CorruptIndexException.class)
        .hasMessageContaining(name);
  }

  private static Path write(Map<String, byte[]> changes) throws IOException {
    return index.writeTo(root.resolve("damaged"), changes);
  }
}
