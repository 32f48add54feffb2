package io.shardwright.spark.internal.device;

import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.util.function.Supplier;

/** Gives a task its encoder, its centroid finder and its products, for that task alone. */
public class Device implements Serializable {
  private static final long serialVersionUID = 1L;

  public static final Device CPU = new Device();

  /**
   * An encoder, and the name under which the summary counts the batch that it encoded last.
   *
   * @param batchRows for a device that works while the CPU waits, the size of batch that it wants;
   *     else 0
   */
  public record Encoder(BatchEncoder batches, Supplier<String> name, int batchRows) {
    Encoder(BatchEncoder batches, Supplier<String> name) {
      this(batches, name, 0);
    }
  }

  protected Device() {}

  /** The device that the job's settings ask for. Called on the driver. */
  public static Device choose(JobContext job) {
    DeviceSettings.Kind wanted = job.settings().get(DeviceSettings.DEVICE);
    return wanted == DeviceSettings.Kind.CPU
        ? CPU
        : GpuDevice.probe(job, wanted == DeviceSettings.Kind.GPU);
  }

  public Encoder encoder(Model model) {
    String name = "cpu/" + Kernels.get().name();
    return new Encoder(new CpuEncoder(model), () -> name);
  }

  public Products products() {
    return new Products.OnCpu();
  }

  public CentroidFinder finder(Router router) {
    return router.finder();
  }
}
