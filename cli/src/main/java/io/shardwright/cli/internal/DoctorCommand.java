package io.shardwright.cli.internal;

import io.shardwright.console.internal.Subcommand;
import io.shardwright.format.ShardwrightException;
import io.shardwright.gpu.internal.Gpus;
import io.shardwright.gpu.internal.driver.Cuda;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.GpuException;
import io.shardwright.jobs.internal.Release;
import io.shardwright.jobs.internal.Units;
import io.shardwright.kernels.internal.Kernels;
import io.shardwright.kernels.internal.Tiers;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;

/** {@code doctor}: what this machine offers, and whether it works. */
@Command(
    name = "doctor",
    description = {
      "Reports the JDK, the kernels, the NVIDIA driver and the GPUs of this machine.",
      "Each GPU encodes a small batch, which must equal the CPU's. Having no GPU is no failure."
    },
    footerHeading = "%nExample:%n",
    footer = "  ./shardwright doctor")
final class DoctorCommand extends Subcommand {
  @Override
  protected void run() {
    line("Shardwright", Release.version());
    line("JDK", Runtime.version() + ", " + System.getProperty("java.vm.name"));
    line(
        "Machine",
        System.getProperty("os.name")
            + " "
            + System.getProperty("os.arch")
            + ", "
            + Units.count(Runtime.getRuntime().availableProcessors(), "core"));
    line("Kernels", Kernels.get().name());
    line("Available", String.join(", ", Kernels.available().stream().map(Kernels::name).toList()));
    line("No native", Tiers.whyNotNative());
    line("No vector", Tiers.whyNotVector());
    int failures = 0;
    for (int ordinal = 0, count = countGpus(); ordinal < count; ordinal++) {
      failures += works(ordinal) ? 0 : 1;
    }
    out().flush();
    if (failures > 0) {
      throw new ShardwrightException(
          Units.count(failures, "GPU")
              + " failed.\nBuilds with --device auto will use the CPU there.");
    }
  }

  private int countGpus() {
    try {
      line("Driver", "CUDA " + Cuda.version());
      return Cuda.deviceCount();
    } catch (GpuException e) {
      line("GPUs", "none: " + e.getMessage());
      return 0;
    }
  }

  private boolean works(int ordinal) {
    try (Gpu gpu = Gpus.openTested(ordinal)) {
      String facts =
          "compute capability " + gpu.capability() + ", " + Units.bytes(gpu.totalBytes());
      line("GPU " + ordinal, gpu.name() + ", " + facts + ": agrees with the CPU");
      return true;
    } catch (GpuException e) {
      line("GPU " + ordinal, "FAILED: " + e.getMessage());
      return false;
    }
  }

  private void line(String label, @Nullable String text) {
    if (text != null) {
      out().printf("%-12s %s%n", label, text);
    }
  }
}
