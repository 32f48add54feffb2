// The entry points of FaultGuard.java. Reading a page of a mapped file that was cut short, or whose
// disk fails, raises SIGBUS. If the mapping is guarded, zeros take its place and it is marked, so the
// read goes on, in C, in Java or in one of the JVM's intrinsics. Any other SIGBUS goes to the handler
// that was there before, which is the JVM's.
#pragma once
#include <errno.h>
#include <jni.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>

#define GUARD(type, name) JNIEXPORT type JNICALL Java_io_shardwright_kernels_internal_FaultGuard_##name

// A range is one word, so that the handler never reads half of one: its first page, and then its
// number of pages in the lowest 20 bits.
enum { MAX_GUARDED = 1 << 20, PAGE_BITS = 12, PAGE_COUNT_BITS = 20 };

static _Atomic uint64_t guarded[MAX_GUARDED];
static atomic_bool has_failed[MAX_GUARDED];
static atomic_int slots_used, fault_count;
static struct sigaction earlier;

static int replace_with_zeros(uintptr_t address) {
  for (int slot = 0; slot < slots_used; slot++) {
    const uint64_t range = guarded[slot], first = range >> PAGE_COUNT_BITS;
    const uint64_t pages = range & ((1 << PAGE_COUNT_BITS) - 1);
    if ((address >> PAGE_BITS) - first < pages) {
      // Marked first, so that whoever reads a zero also finds the mark.
      has_failed[slot] = 1;
      fault_count++;
      return mmap((void *)(first << PAGE_BITS), pages << PAGE_BITS, PROT_READ,
                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
    }
  }
  return 0;
}

static void on_bus_error(int number, siginfo_t *info, void *context) {
  // A signal that a process sent has a code of 0 or less, and no address.
  const int error = errno, is_handled = info->si_code > 0 && replace_with_zeros((uintptr_t)info->si_addr);
  errno = error;
  if (is_handled) return;
  if (earlier.sa_handler == SIG_DFL || earlier.sa_handler == SIG_IGN) {
    sigaction(number, &earlier, NULL);
    raise(number);
  } else if (earlier.sa_flags & SA_SIGINFO) {
    earlier.sa_sigaction(number, info, context);
  } else {
    earlier.sa_handler(number);
  }
}

// Returns how many mappings can be guarded. The library is linked never to unload, as its handler stays.
GUARD(jint, install)(JNIEnv *env, jclass unused) {
  (void)env, (void)unused;
  if (sigaction(SIGBUS, NULL, &earlier)) return 0;
  struct sigaction action = earlier;
  action.sa_sigaction = on_bus_error;
  action.sa_flags = (earlier.sa_flags | SA_SIGINFO) & ~SA_RESETHAND;
  return sigaction(SIGBUS, &action, &earlier) ? 0 : MAX_GUARDED;
}

// Java lets one thread at a time call this. A length of 0 empties the slot.
GUARD(void, set)(JNIEnv *env, jclass unused, jint slot, jlong address, jint bytes) {
  (void)env, (void)unused;
  const uint64_t pages = ((uint64_t)bytes + (1 << PAGE_BITS) - 1) >> PAGE_BITS;
  has_failed[slot] = 0;
  guarded[slot] = (uint64_t)address >> PAGE_BITS << PAGE_COUNT_BITS | pages;
  if (slot >= slots_used) slots_used = slot + 1;
}

GUARD(jboolean, isMarked)(JNIEnv *env, jclass unused, jint slot) {
  (void)env, (void)unused;
  return has_failed[slot];
}

// The fence keeps the reads of a search before this one.
GUARD(jint, count)(JNIEnv *env, jclass unused) {
  (void)env, (void)unused;
  atomic_thread_fence(memory_order_acquire);
  return fault_count;
}
