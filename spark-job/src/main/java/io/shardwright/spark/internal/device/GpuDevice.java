package io.shardwright.spark.internal.device;

import io.shardwright.format.ShardwrightException;
import io.shardwright.format.internal.cluster.CentroidFinder;
import io.shardwright.format.internal.cluster.Points;
import io.shardwright.format.internal.cluster.Router;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.CpuEncoder;
import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.gpu.internal.GpuEncoder;
import io.shardwright.gpu.internal.GpuFinder;
import io.shardwright.gpu.internal.GpuProducts;
import io.shardwright.gpu.internal.Gpus;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.GpuException;
import io.shardwright.kernels.internal.Int8Rows;
import io.shardwright.kernels.internal.NearestSets;
import io.shardwright.spark.internal.job.JobContext;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.spark.TaskContext;
import org.apache.spark.resource.ResourceInformation;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The GPU that Spark assigned to a task. Unless it is required, a task whose GPU fails goes on with
 * the CPU, which gives the same bytes.
 */
final class GpuDevice extends Device {
  private static final long serialVersionUID = 1L;
  private static final String RESOURCE = "gpu";
  private static final String TASK_AMOUNT = "spark.task.resource.gpu.amount";
  private static final int MAX_PROBES = 256;
  private static final String WORKS = "";

  private final boolean isRequired;

  private GpuDevice(boolean isRequired) {
    this.isRequired = isRequired;
  }

  /** Tries the executors' GPUs before any work, and says why if they are not used. */
  static Device probe(JobContext job, boolean isRequired) {
    List<String> outcomes;
    if (job.sparkContext().isLocal()) {
      outcomes = List.of(tryGpu());
    } else if (isRequired || job.sparkContext().getConf().contains(TASK_AMOUNT)) {
      int tasks = Math.min(MAX_PROBES, job.sparkContext().defaultParallelism());
      outcomes = job.collect(job.eachOf(Collections.nCopies(tasks, 0)).map(task -> tryGpu()));
    } else {
      // A GPU that Spark does not schedule may be another application's.
      outcomes = List.of("Spark assigns tasks no GPU (" + TASK_AMOUNT + ")");
    }
    String failure = outcomes.stream().filter(o -> !o.equals(WORKS)).findFirst().orElse(null);
    if (failure == null) {
      return new GpuDevice(isRequired);
    }
    if (isRequired) {
      throw refusal(failure, null);
    }
    boolean someWork = outcomes.contains(WORKS);
    job.progress().note((someWork ? "Some executors use" : "Using") + " the CPU: " + failure + ".");
    return someWork ? new GpuDevice(false) : CPU;
  }

  @Override
  public Encoder encoder(Model model) {
    Encoder onCpu = super.encoder(model);
    Fallback<Encoder> choice = new Fallback<>(onCpu, gpu -> encoderOn(gpu, model));
    BatchEncoder batches =
        new BatchEncoder() {
          @Override
          public double encode(RowBatch rows, int[] clusters, byte[] records) {
            return encode(rows, clusters, records, (batch, full) -> {});
          }

          @Override
          public double encode(RowBatch rows, int[] clusters, byte[] records, Observer observer) {
            double[] error = {0};
            choice.run(on -> error[0] = on.batches().encode(rows, clusters, records, observer));
            return error[0];
          }
        };
    return new Encoder(batches, () -> choice.current().name().get(), GpuEncoder.batchRows(model));
  }

  @Override
  public CentroidFinder finder(Router router) {
    Fallback<CentroidFinder> choice =
        new Fallback<>(router.finder(), gpu -> new GpuFinder(gpu, router));
    return new CentroidFinder() {
      @Override
      public void nearest(Points points, int[] clusters, float[] distances) {
        choice.run(finder -> finder.nearest(points, clusters, distances));
      }

      @Override
      public void sum(Points points, int[] rows, float[] sums) {
        choice.run(finder -> finder.sum(points, rows, sums));
      }

      @Override
      public void nearestWithSums(Points points, int[] clusters, float[] distances, float[] sums) {
        choice.run(finder -> finder.nearestWithSums(points, clusters, distances, sums));
      }
    };
  }

  @Override
  public Products products() {
    Fallback<Products> choice = new Fallback<>(super.products(), GpuProducts::new);
    return new Products() {
      @Override
      public int batch() {
        return GpuProducts.BATCH;
      }

      @Override
      public void offer(
          Int8Rows points, int[] owners, int size, Candidates some, NearestSets sets) {
        choice.run(products -> products.offer(points, owners, size, some, sets));
      }
    };
  }

  /** For a codec without kernels, the GPU only assigns the rows. */
  private static Encoder encoderOn(Gpu gpu, Model model) {
    return GpuEncoder.supports(model)
        ? new Encoder(new GpuEncoder(gpu, model), () -> "gpu/" + gpu.name())
        : new Encoder(
            new CpuEncoder(model, new GpuFinder(gpu, model.router())),
            () -> "cpu+gpu/" + gpu.name());
  }

  private static String assignedAddress() {
    TaskContext task = TaskContext.get();
    ResourceInformation gpus = task == null ? null : task.resourcesJMap().get(RESOURCE);
    return gpus == null || gpus.addresses().length == 0 ? "0" : gpus.addresses()[0];
  }

  private static String tryGpu() {
    try {
      Gpus.at(assignedAddress());
      return WORKS;
    } catch (GpuException e) {
      return String.valueOf(e.getMessage());
    }
  }

  private static ShardwrightException refusal(@Nullable String reason, @Nullable Throwable cause) {
    return new ShardwrightException(
        "--device gpu can't be met, because "
            + reason
            + ".\nRun ./shardwright doctor on an executor's machine, or use --device auto.",
        cause);
  }

  /** One task's worker on the GPU, until that fails. */
  private final class Fallback<T> {
    private final T onCpu;
    private final Function<Gpu, T> create;

    /** Read on the task's own thread, as the work may run on another. */
    private final String address = assignedAddress();

    private @Nullable T current;
    private boolean hasServed;

    Fallback(T onCpu, Function<Gpu, T> create) {
      this.onCpu = onCpu;
      this.create = create;
    }

    T current() {
      return current == null ? onCpu : current;
    }

    void run(Consumer<T> call) {
      try {
        if (current == null) {
          current = create.apply(Gpus.at(address));
        }
        call.accept(current);
        hasServed = true;
      } catch (GpuException e) {
        if (isRequired) {
          throw refusal(e.getMessage(), e);
        }
        if (hasServed && e.isWrongResult()) {
          // Its earlier results may be wrong too, so the task fails. Spark's retry no longer uses
          // this GPU.
          throw new ShardwrightException(e.getMessage() + ".\nRun again with --device cpu.", e);
        }
        LoggerFactory.getLogger(Device.class).warn("Using the CPU: {}.", e.getMessage());
        current = onCpu;
        call.accept(onCpu);
      }
    }
  }
}
