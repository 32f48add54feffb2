package io.shardwright.gpu.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.gpu.internal.driver.Gpu;
import io.shardwright.gpu.internal.driver.GpuException;
import io.shardwright.gpu.internal.driver.Memory;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Faults that only the stand-in driver can have on request. */
@EnabledIf(
    value = "io.shardwright.gpu.internal.StandIn#isInUse",
    disabledReason = "gpu/test.sh runs these")
class GpuFaultsTest {
  private final Fixture fixture = Fixture.of(CodecSettings.of(Metric.COSINE, 20), 4, 260);

  @AfterEach
  void theDriverHoldsNothingAndSawNoMisuse() {
    StandIn.heal();
    for (String count : List.of("deviceBytes", "pinnedBytes", "handles", "misuses")) {
      assertThat(StandIn.get(count)).as(count).isZero();
    }
  }

  private void encodesCorrectly(Gpu gpu) {
    assertThat(fixture.encode(new GpuEncoder(gpu, fixture.model()))).isEqualTo(fixture.onCpu());
  }

  @Test
  void countsWhatTheDriverHoldsAndUploadsTheModelOnce() {
    try (Gpu gpu = new Gpu(1)) {
      encodesCorrectly(gpu);
      long allocations = StandIn.get("allocations");
      StandIn.set("uploadedBytes", 0);
      encodesCorrectly(gpu);
      assertThat(StandIn.get("allocations")).isEqualTo(allocations);
      assertThat(StandIn.get("uploadedBytes")).isEqualTo(260 * 20 * Float.BYTES);
      Memory memory = gpu.memory();
      assertThat(memory.held(Memory.Kind.MODEL) + memory.held(Memory.Kind.STACK))
          .isEqualTo(StandIn.get("deviceBytes"));
      assertThat(memory.held(Memory.Kind.STAGING)).isEqualTo(StandIn.get("pinnedBytes"));
    }
  }

  @Test
  void survivesTheFailureOfAnyOneAllocation() {
    int call = 0;
    do {
      try (Gpu gpu = new Gpu(0)) {
        StandIn.set("failAllocation", ++call);
        encodesCorrectly(gpu);
      }
    } while (StandIn.get("failAllocation") == 0);
    assertThat(call).isGreaterThan(4);
  }

  @Test
  void batchesFollowTheFreeMemory() {
    StandIn.set("memory", 64 << 10);
    StandIn.set("refusals", 0);
    StandIn.set("launches", 0);
    try (Gpu gpu = new Gpu(0)) {
      encodesCorrectly(gpu);
    }
    assertThat(StandIn.get("refusals")).isZero();
    assertThat(StandIn.get("launches")).as("5 for each batch").isGreaterThan(5 * 10);
  }

  @Test
  void halvesBatchesWhenAnotherProcessTakesTheMemory() {
    StandIn.set("memory", 32 << 10);
    StandIn.set("claimedFree", 1 << 30);
    StandIn.set("refusals", 0);
    try (Gpu gpu = new Gpu(0)) {
      encodesCorrectly(gpu);
    }
    assertThat(StandIn.get("refusals")).isGreaterThan(2);
  }

  @Test
  void givesUpWhereTheModelDoesNotFitAndWorksOnceItDoes() {
    try (Gpu gpu = new Gpu(0)) {
      StandIn.set("memory", 1000);
      assertThatThrownBy(() -> encodesCorrectly(gpu))
          .hasMessageContaining("CUDA_ERROR_OUT_OF_MEMORY");
      StandIn.heal();
      encodesCorrectly(gpu);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"failCopy", "failLaunch", "crashKernel"})
  void aFailureAtAnyCallRetiresTheGpuAndLeaksNothing(String fault) {
    for (int call = 1; call <= 10; call++) {
      try (Gpu gpu = new Gpu(0)) {
        StandIn.set(fault, call);
        assertThatThrownBy(() -> encodesCorrectly(gpu))
            .isInstanceOf(GpuException.class)
            .hasMessageContaining("failed with CUDA_ERROR");
        StandIn.heal();
        assertThatThrownBy(() -> encodesCorrectly(gpu)).isInstanceOf(GpuException.class);
      }
      theDriverHoldsNothingAndSawNoMisuse();
    }
  }

  @Test
  void aGpuThatStartsToGiveWrongBytesIsCaught() {
    try (Gpu gpu = new Gpu(0)) {
      GpuEncoder encoder = new GpuEncoder(gpu, fixture.model());
      fixture.encode(encoder);
      StandIn.set("corrupt", 1);
      assertThatThrownBy(() -> fixture.encode(encoder))
          .hasMessage("Stand-in 0 gave other codes than the CPU");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"corrupt", "skipStreamWait", "skipEventSync", "skipStreamSync"})
  void theFirstUseCatchesWrongBytesAndEachKindOfMissingSync(String fault) {
    Gpus.openTested(0).close();
    StandIn.set(fault, 1);
    assertThatThrownBy(() -> Gpus.openTested(0))
        .hasMessageMatching(".*(than the CPU|LAUNCH_FAILED)");
  }

  @Test
  void removingAnyOneBarrierIsCaught() {
    Fixture routed = Fixture.of(CodecSettings.of(Metric.COSINE, 280), 520, 8);
    Fixture summed = Fixture.small();
    List<Integer> unnoticed = new ArrayList<>();
    assertThat(StandIn.get("barriers")).isGreaterThan(10);
    for (int barrier = 1; barrier <= StandIn.get("barriers"); barrier++) {
      StandIn.heal();
      StandIn.set("skipBarrier", barrier);
      GpuException caught =
          catchThrowableOfType(
              GpuException.class,
              () -> {
                try (Gpu gpu = Gpus.openTested(0)) {
                  routed.encode(new GpuEncoder(gpu, routed.model()));
                  SelfTest.compareSums(gpu, summed.model().router(), summed.points());
                }
              });
      if (caught == null) {
        unnoticed.add(barrier);
      }
    }
    assertThat(unnoticed).isEmpty();
  }

  @Test
  void saysWhyAGpuCannotBeUsed() {
    assertThatThrownBy(() -> new Gpu(2)).hasMessage("there is no GPU 2; this process sees 2");
    assertThatThrownBy(() -> Gpus.at("GPU-8f6a")).hasMessageContaining("print its index");
    StandIn.set("major", 6);
    assertThatThrownBy(() -> new Gpu(0)).hasMessageContaining("compute capability 6.0");
    StandIn.set("devices", 0);
    assertThatThrownBy(() -> new Gpu(0)).hasMessageContaining("shows no GPU");
  }
}
