package io.shardwright.format.internal.model;

import io.shardwright.format.internal.cluster.Centroids;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.settings.SettingsSection;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.transform.Transform;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;

/** A model's sections, types 1 to 5: settings, transform, centroids, router and codecs. */
public final class ModelFile {
  private static final int SECTIONS = 5;

  private ModelFile() {}

  public static FileRef write(Storage storage, Model model) {
    try (FrameWriter frame = FrameWriter.create(storage, FileKind.MODEL, model.fingerprint())) {
      byte[][] sections = sections(model);
      for (int i = 0; i < SECTIONS; i++) {
        frame.section(i + 1, sections[i]);
      }
      return frame.finish();
    }
  }

  /** Reads and checks a version's model, whole. */
  public static Model read(Storage storage, Manifest manifest) {
    try (FrameReader frame =
        FrameReader.open(
            storage, manifest.model(), FileKind.MODEL, manifest.fingerprint(), SECTIONS)) {
      frame.verify();
      ByteSource[] sections = new ByteSource[SECTIONS];
      for (int i = 0; i < SECTIONS; i++) {
        sections[i] = frame.source(i + 1);
      }
      return parse(sections, frame.location(), manifest.fingerprint());
    }
  }

  static byte[][] sections(Model model) {
    ByteSink[] out = new ByteSink[SECTIONS];
    Arrays.setAll(out, i -> new ByteSink());
    SettingsSection.write(model.settings(), out[0]);
    model.transform().writeTo(out[1]);
    model.centroids().writeTo(out[2]);
    if (storesFullCentroids(model.settings())) {
      model.fullCentroids().writeTo(out[2]);
    }
    model.router().writeTo(out[3]);
    model.scan().writeTo(out[4]);
    model.delta().writeTo(out[4]);
    return Arrays.stream(out).map(ByteSink::toArray).toArray(byte[][]::new);
  }

  static Model parse(ByteSource[] in, String file, long fingerprint) {
    CodecSettings settings = SettingsSection.read(in[0], file);
    Transform transform = Transform.read(in[1], settings);
    Centroids centroids = Centroids.read(in[2], settings.width());
    Centroids full =
        storesFullCentroids(settings) ? Centroids.read(in[2], settings.fullWidth()) : centroids;
    in[2].check(full.size() == centroids.size(), "the whole centroids don't fit the others");
    Router router = Router.read(in[3], centroids);
    Codecs codecs = Codecs.read(in[4], settings, transform, centroids, full);
    for (ByteSource section : in) {
      section.expectEnd();
    }
    return new Model(settings, transform, router, codecs, fingerprint);
  }

  private static boolean storesFullCentroids(CodecSettings settings) {
    return settings.scanDim() > 0 && settings.deltasFromCentroid();
  }

  /** The first 8 bytes of the SHA-256 of the sections: equal models have equal fingerprints. */
  static long fingerprint(Model model) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      for (byte[] section : sections(model)) {
        digest.update(section);
      }
      return ByteBuffer.wrap(digest.digest()).getLong();
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("this JDK lacks SHA-256", e);
    }
  }
}
