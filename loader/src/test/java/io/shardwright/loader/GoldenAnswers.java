package io.shardwright.loader;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What a golden index answered when it was written, and the check that it still does. Cells are
 * separated by tabs, and text is URL-encoded.
 *
 * <pre>
 * version  number  rows  the share by which a distance may differ
 * query    values  the id and distance of every row, nearest first, up to 12
 * row      id  decoded values  attributes
 * links    id  the ids that its links lead to
 * </pre>
 */
final class GoldenAnswers {
  static final String FILE = "expected.tsv";

  private static final int RECORDED_HITS = 12;
  private static final int CHECKED_HITS = 5;
  private static final int RECORDED_ROWS = 10;
  private static final SearchOptions EXHAUSTIVE = SearchOptions.defaults().exhaustive();
  private static final SearchOptions SCANNED = SearchOptions.defaults().probes(1000).refine(40);

  private GoldenAnswers() {}

  /** Checks the indexes in the arguments, and prints the tier that read them. */
  public static void main(String[] folders) throws IOException {
    for (String folder : folders) {
      check(Path.of(folder));
    }
    System.out.println("read by " + VectorIndex.kernels());
  }

  static List<String> record(Path folder, long version, float[][] queries, boolean isEstimated) {
    List<String> lines = new ArrayList<>();
    try (VectorIndex index = VectorIndex.open(folder, OpenOptions.defaults().version(version))) {
      lines.add("version\t" + version + "\t" + index.rows() + "\t" + (isEstimated ? 0.02 : 0.0001));
      for (float[] query : queries) {
        Hits hits = index.search(query, RECORDED_HITS, EXHAUSTIVE);
        lines.add(
            IntStream.range(0, hits.size())
                .mapToObj(i -> encoded(hits.stringId(i)) + "\t" + hits.distance(i))
                .collect(Collectors.joining("\t", "query\t" + text(query) + "\t", "")));
      }
      Hits all = everyRow(index, queries[0]);
      for (int i = 0; i < all.size(); i += all.size() / RECORDED_ROWS) {
        String id = all.stringId(i);
        lines.add(
            String.join("\t", "row", encoded(id), text(index.reconstruct(id)), attributes(all, i)));
      }
    }
    lines.addAll(GoldenLinks.lines(folder, version));
    return lines;
  }

  static void check(Path folder) throws IOException {
    String expected = Files.readString(folder.resolve(FILE));
    for (String ofAVersion : expected.split("(?m)(?=^version)", -1)) {
      List<String[]> lines = ofAVersion.lines().map(line -> line.split("\t", -1)).toList();
      long version = Long.parseLong(lines.get(0)[1]);
      try (VectorIndex index =
          VectorIndex.open(folder, OpenOptions.defaults().version(version).verifyChecksums())) {
        checkVersion(index, lines);
        assertThat(GoldenLinks.lines(folder, version))
            .isEqualTo(ofAVersion.lines().filter(line -> line.startsWith("links")).toList());
      } catch (AssertionError e) {
        throw new AssertionError(folder + ", version " + version + ": " + e.getMessage(), e);
      }
    }
  }

  private static void checkVersion(VectorIndex index, List<String[]> lines) {
    assertThat(index.rows()).isEqualTo(Long.parseLong(lines.get(0)[2]));
    float tolerance = Float.parseFloat(lines.get(0)[3]);
    Hits all = everyRow(index, values(lines.get(1)[1]));
    for (String[] line : lines.subList(1, lines.size())) {
      if (line[0].equals("query")) {
        checkHits(index.search(values(line[1]), CHECKED_HITS, EXHAUSTIVE), line, tolerance);
        checkHits(index.search(values(line[1]), CHECKED_HITS, SCANNED), line, tolerance);
      } else if (line[0].equals("row")) {
        String id = URLDecoder.decode(line[1], UTF_8);
        assertThat(index.reconstruct(id)).containsExactly(values(line[2]), within(1e-5f));
        int hit = IntStream.range(0, all.size()).filter(i -> all.stringId(i).equals(id)).sum();
        assertThat(attributes(all, hit)).isEqualTo(line[3]);
      }
    }
  }

  /** Rows that nearly tie may change places. */
  private static void checkHits(Hits hits, String[] line, float tolerance) {
    assertThat(hits.size()).isEqualTo(CHECKED_HITS);
    List<String> ids = IntStream.range(1, line.length / 2).mapToObj(i -> line[2 * i]).toList();
    for (int i = 0; i < CHECKED_HITS; i++) {
      assertThat(ids).contains(encoded(hits.stringId(i)));
      for (int rank : new int[] {i, ids.indexOf(encoded(hits.stringId(i)))}) {
        float distance = Float.parseFloat(line[3 + 2 * rank]);
        assertThat(hits.distance(i)).isCloseTo(distance, within(tolerance * Math.abs(distance)));
      }
    }
  }

  private static Hits everyRow(VectorIndex index, float[] query) {
    return index.search(query, (int) index.rows(), EXHAUSTIVE.withAttributes());
  }

  private static String attributes(Hits hits, int i) {
    return encoded(new TreeMap<>(hits.attributes(i)).toString());
  }

  private static String encoded(String text) {
    return URLEncoder.encode(text, UTF_8);
  }

  private static String text(float[] values) {
    return Arrays.toString(values).replaceAll("[\\[\\],]", "");
  }

  private static float[] values(String text) {
    String[] words = text.split(" ", -1);
    float[] values = new float[words.length];
    for (int i = 0; i < values.length; i++) {
      values[i] = Float.parseFloat(words[i]);
    }
    return values;
  }
}
