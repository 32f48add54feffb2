// Runs the kernels as host code, with a fiber for each thread of a block. A fiber runs alone from
// one barrier to the next, first to last in even blocks and last to first in odd ones, so a missing
// barrier changes the result. Races that only truly parallel threads would show stay hidden.
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#include "standin.h"

namespace {

constexpr size_t MAX_THREADS = 1024, STACK_WORDS = 2048 + 40, SHARED_BYTES = 48 << 10;
constexpr int FINISHED = -1;

struct Fiber {
  void *stack;
  int waits_at;
};

struct {
  unsigned x;
} threadIdx, blockIdx;

Fiber fibers[MAX_THREADS];
void *scheduler;
const std::function<void()> *work;
long skipped_barrier;

// Not swapcontext: its system call for the signal mask would take most of the time.
extern "C" void switch_stacks(void **save, void *resume);
asm(R"(
  .text
switch_stacks:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  pop %rax
  jmp *%rax
)");

void wait_at(int barrier) {
  if (barrier == skipped_barrier) return;
  fibers[threadIdx.x].waits_at = barrier;
  switch_stacks(&fibers[threadIdx.x].stack, scheduler);
}

template <typename To, typename From>
To same_bits(From value) {
  To bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

int add_products(int a, int b, int sum) {
  for (int shift = 0; shift < 32; shift += 8) sum += (int8_t)(a >> shift) * (int8_t)(b >> shift);
  return sum;
}

}  // namespace

#define __global__
#define __device__
#define __shared__
#define __launch_bounds__(threads)
#define __forceinline__ inline
#define __clz __builtin_clz
#define __float_as_int same_bits<int, float>
#define __int_as_float same_bits<float, int>
// Barriers are numbered from 1, in the order of the source.
#define __syncthreads() wait_at(__COUNTER__ + 1)
#include "kernels.cu"

long long shared_memory[SHARED_BYTES / 8 + 64];

namespace {

const long barriers = knob("barriers") = __COUNTER__;

template <typename... Parameters, size_t... I>
std::function<void()> with_copies(void (*kernel)(Parameters...), void **from, std::index_sequence<I...>) {
  return [kernel, copies = std::make_tuple(*static_cast<Parameters *>(from[I])...)] {
    std::apply(kernel, copies);
  };
}

template <typename... Parameters>
std::function<void()> with_copies(void (*kernel)(Parameters...), void **from) {
  return with_copies(kernel, from, std::index_sequence_for<Parameters...>());
}

void start_fiber() {
  (*work)();
  wait_at(FINISHED);
}

bool run_block(unsigned threads) {
  alignas(16) static void *stacks[MAX_THREADS][STACK_WORDS];
  for (unsigned t = 0; t < threads; t++) {
    // Six registers, where to go, and the empty place of a return address.
    stacks[t][STACK_WORDS - 2] = reinterpret_cast<void *>(start_fiber);
    fibers[t] = {&stacks[t][STACK_WORDS - 8], 0};
  }
  do {
    for (unsigned turn = 0; turn < threads; turn++) {
      threadIdx.x = blockIdx.x % 2 == 0 ? turn : threads - 1 - turn;
      switch_stacks(&scheduler, fibers[threadIdx.x].stack);
    }
    auto is_elsewhere = [](const Fiber &fiber) { return fiber.waits_at != fibers[0].waits_at; };
    if (std::any_of(fibers, fibers + threads, is_elsewhere)) return false;
  } while (fibers[0].waits_at != FINISHED);
  return true;
}

// A kernel that reads a wild address fails its launch, as on a GPU. Other threads' faults are the
// JVM's own business.
volatile pid_t grid_thread;
sigjmp_buf wild_address;
struct sigaction jvm_action;

void on_fault(int number, siginfo_t *info, void *context) {
  if (gettid() == grid_thread) siglongjmp(wild_address, 1);
  jvm_action.sa_sigaction(number, info, context);
}

void catch_wild_addresses() {
  if (jvm_action.sa_sigaction) return;
  sigaction(SIGSEGV, nullptr, &jvm_action);
  struct sigaction action = jvm_action;
  action.sa_sigaction = on_fault;
  sigaction(SIGSEGV, &action, nullptr);
}

bool run_blocks(Launch launch) {
  char *beyond = reinterpret_cast<char *>(shared_memory) + launch.shared_bytes;
  for (blockIdx.x = 0; blockIdx.x < launch.blocks; blockIdx.x++) {
    memset(shared_memory, 0xfe, launch.shared_bytes + 512);
    if (!run_block(launch.threads) || std::count(beyond, beyond + 512, '\xfe') != 512) return false;
  }
  return true;
}

}  // namespace

Binder find_kernel(const std::string &name) {
#define NAMED(kernel) {#kernel, [](void **arguments) { return with_copies(kernel, arguments); }}
  static const std::map<std::string, Binder> kernels = {
      NAMED(center_and_rotate), NAMED(quantize),      NAMED(nearest),
      NAMED(nearest_of_runs),   NAMED(filter_pairs),
      NAMED(accumulate),        NAMED(clear),         NAMED(route),
      NAMED(encode_codes),      NAMED(encode_deltas), NAMED(subtract_centroid),
      NAMED(project_rounded),   NAMED(project_near)};
  return kernels.count(name) ? kernels.at(name) : nullptr;
}

bool run_grid(Launch launch, const std::function<void()> &thread) {
  work = &thread;
  skipped_barrier = knob("skipBarrier");
  catch_wild_addresses();
  volatile bool succeeded = false;
  grid_thread = gettid();
  if (sigsetjmp(wild_address, 1) == 0) succeeded = run_blocks(launch);
  grid_thread = 0;
  return succeeded;
}
