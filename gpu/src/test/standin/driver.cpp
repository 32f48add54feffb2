// The driver calls that Shardwright makes. cuda.h gives them their real, versioned names.
#include <jni.h>

#include <cstring>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <sstream>
#include <thread>

#include "standin.h"

// On a thread of its own, a GPU's work does not count in the caller's CPU time.
static void on_device(const std::function<void()> &work) {
  if (knob("offThread")) {
    std::thread(work).join();
  } else {
    work();
  }
}

struct CUstream_st {
  std::deque<std::function<void()>> waiting;
  long done = 0;

  long end() const { return done + static_cast<long>(waiting.size()); }

  void run_until(long position) {
    while (done < position) {
      on_device(waiting.front());
      waiting.pop_front();
      done++;
    }
  }
};

struct CUevent_st {
  CUstream stream = nullptr;
  long position = 0;

  void force() const {
    if (stream) stream->run_until(position);
  }
};

struct CUmod_st {
  std::string ptx;
};

struct CUctx_st {};

long &knob(const std::string &name) {
  static std::map<std::string, long> knobs = [] {
    std::map<std::string, long> given = {{"devices", 2}, {"memory", 1L << 30}, {"major", 8}};
    const char *text = getenv("STANDIN");
    std::istringstream pairs(text ? text : "");
    for (std::string pair; pairs >> pair;) {
      given[pair.substr(0, pair.find('='))] = std::stol(pair.substr(pair.find('=') + 1));
    }
    return given;
  }();
  return knobs[name];
}

namespace {

using Ranges = std::map<char *, size_t>;

std::mutex one_call;
Ranges device_memory, pinned_memory;
std::set<CUstream> streams;
CUctx_st contexts[16];
thread_local int pushed_contexts;

// A knob of n lets n − 1 calls pass, and fails the next.
bool is_due(const char *name) { return knob(name) > 0 && --knob(name) == 0; }

bool holds(const Ranges &ranges, const void *start, size_t bytes) {
  char *at = const_cast<char *>(static_cast<const char *>(start));
  auto after = ranges.upper_bound(at);
  return after != ranges.begin() && at + bytes <= std::prev(after)->first + std::prev(after)->second;
}

CUresult allocate(Ranges &ranges, const char *counter, void **out, size_t bytes) {
  if (bytes == 0) return CUDA_ERROR_INVALID_VALUE;
  if (is_due("failAllocation")) return CUDA_ERROR_OUT_OF_MEMORY;
  on_device([&] { *out = memset(aligned_alloc(256, (bytes + 255) & -256), 0xa5, bytes); });
  ranges[static_cast<char *>(*out)] = bytes;
  knob(counter) += bytes;
  return CUDA_SUCCESS;
}

// The real calls wait for the device too, but then the caller has not shown that its work is done.
CUresult release(Ranges &ranges, const char *counter, void *start) {
  auto found = ranges.find(static_cast<char *>(start));
  if (found == ranges.end()) return knob("misuses")++, CUDA_ERROR_INVALID_VALUE;
  for (CUstream stream : streams) stream->run_until(stream->end());
  knob(counter) -= found->second;
  ranges.erase(found);
  on_device([&] { free(start); });
  return CUDA_SUCCESS;
}

CUresult copy(void *to, const void *from, size_t bytes, bool is_valid, CUstream stream) {
  if (!is_valid || !streams.count(stream)) return knob("misuses")++, CUDA_ERROR_INVALID_VALUE;
  if (is_due("failCopy")) return CUDA_ERROR_UNKNOWN;
  stream->waiting.push_back([=] { memcpy(to, from, bytes); });
  return CUDA_SUCCESS;
}

CUresult outcome() { return knob("isBroken") ? CUDA_ERROR_LAUNCH_FAILED : CUDA_SUCCESS; }

CUresult counted(const char *name, int change) { return knob(name) += change, CUDA_SUCCESS; }

}  // namespace

#define LOCKED std::lock_guard<std::mutex> lock(one_call)
#define IN_CONTEXT \
  LOCKED;          \
  if (pushed_contexts == 0) return knob("misuses")++, CUDA_ERROR_INVALID_CONTEXT

CUresult cuInit(unsigned) {
  LOCKED;
  return knob("devices") > 0 ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int *version) { return *version = CUDA_VERSION, CUDA_SUCCESS; }

CUresult cuDeviceGetCount(int *count) {
  LOCKED;
  return *count = knob("devices"), CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
  LOCKED;
  *device = ordinal;
  return ordinal >= 0 && ordinal < knob("devices") ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

CUresult cuDeviceGetName(char *name, int length, CUdevice device) {
  return snprintf(name, length, "Stand-in %d", device), CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice) {
  LOCKED;
  *value = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR ? knob("major") : 0;
  return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice device) {
  LOCKED;
  return *context = contexts + device, counted("handles", 1);
}

CUresult cuDevicePrimaryCtxRelease(CUdevice) {
  LOCKED;
  return counted("handles", -1);
}

CUresult cuCtxPushCurrent(CUcontext) { return pushed_contexts++, CUDA_SUCCESS; }

CUresult cuCtxPopCurrent(CUcontext *context) {
  IN_CONTEXT;
  return pushed_contexts--, *context = contexts, CUDA_SUCCESS;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
  IN_CONTEXT;
  return *module = new CUmod_st{static_cast<const char *>(image)}, counted("handles", 1);
}

CUresult cuModuleUnload(CUmodule module) {
  IN_CONTEXT;
  return delete module, counted("handles", -1);
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
  IN_CONTEXT;
  *function = reinterpret_cast<CUfunction>(find_kernel(name));
  bool is_shipped = module->ptx.find(std::string(".entry ") + name + "(") != std::string::npos;
  return *function && is_shipped ? CUDA_SUCCESS : CUDA_ERROR_NOT_FOUND;
}

CUresult cuMemGetInfo(size_t *available, size_t *total) {
  IN_CONTEXT;
  *total = knob("memory");
  *available = knob("claimedFree") ?: std::max(0L, knob("memory") - knob("deviceBytes"));
  return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr *out, size_t bytes) {
  IN_CONTEXT;
  if (knob("deviceBytes") + static_cast<long>(bytes) > knob("memory")) {
    return knob("refusals")++, CUDA_ERROR_OUT_OF_MEMORY;
  }
  knob("allocations")++;
  return allocate(device_memory, "deviceBytes", reinterpret_cast<void **>(out), bytes);
}

CUresult cuMemFree(CUdeviceptr start) {
  IN_CONTEXT;
  return release(device_memory, "deviceBytes", reinterpret_cast<void *>(start));
}

CUresult cuMemHostAlloc(void **out, size_t bytes, unsigned) {
  IN_CONTEXT;
  return allocate(pinned_memory, "pinnedBytes", out, bytes);
}

CUresult cuMemFreeHost(void *start) {
  IN_CONTEXT;
  return release(pinned_memory, "pinnedBytes", start);
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr device, const void *from, size_t bytes, CUstream stream) {
  IN_CONTEXT;
  void *to = reinterpret_cast<void *>(device);
  knob("uploadedBytes") += bytes;
  return copy(to, from, bytes, holds(device_memory, to, bytes) && holds(pinned_memory, from, bytes),
              stream);
}

CUresult cuMemcpyDtoHAsync(void *to, CUdeviceptr device, size_t bytes, CUstream stream) {
  IN_CONTEXT;
  void *from = reinterpret_cast<void *>(device);
  CUresult result = copy(
      to, from, bytes, holds(device_memory, from, bytes) && holds(pinned_memory, to, bytes), stream);
  if (result == CUDA_SUCCESS && knob("corrupt")) {
    stream->waiting.push_back([=] {
      for (size_t i = bytes / 2; i < bytes; i++) static_cast<char *>(to)[i] ^= 1;
    });
  }
  return result;
}

CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned y, unsigned z,
                        unsigned threads, unsigned thread_y, unsigned thread_z, unsigned shared,
                        CUstream stream, void **arguments, void **) {
  IN_CONTEXT;
  if (blocks == 0 || y * z * thread_y * thread_z != 1 || threads > 1024 || shared > 48 << 10 ||
      !streams.count(stream)) {
    return knob("misuses")++, CUDA_ERROR_INVALID_VALUE;
  }
  if (is_due("failLaunch")) return CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES;
  knob("launches")++;
  stream->waiting.push_back([=, thread = reinterpret_cast<Binder>(function)(arguments)] {
    if (is_due("crashKernel") || (!knob("isBroken") && !run_grid({blocks, threads, shared}, thread))) {
      knob("isBroken") = 1;
    }
  });
  return outcome();
}

CUresult cuStreamCreate(CUstream *stream, unsigned) {
  IN_CONTEXT;
  return streams.insert(*stream = new CUstream_st), counted("handles", 1);
}

CUresult cuStreamSynchronize(CUstream stream) {
  IN_CONTEXT;
  if (!knob("skipStreamSync")) stream->run_until(stream->end());
  return outcome();
}

CUresult cuStreamWaitEvent(CUstream stream, CUevent event, unsigned) {
  IN_CONTEXT;
  if (!knob("skipStreamWait")) stream->waiting.push_back([recorded = *event] { recorded.force(); });
  return CUDA_SUCCESS;
}

// The stream's memory stays, as a wait in another stream may still name it.
CUresult cuStreamDestroy(CUstream stream) {
  IN_CONTEXT;
  stream->run_until(stream->end());
  return streams.erase(stream), counted("handles", -1);
}

CUresult cuEventCreate(CUevent *event, unsigned) {
  IN_CONTEXT;
  return *event = new CUevent_st, counted("handles", 1);
}

CUresult cuEventRecord(CUevent event, CUstream stream) {
  IN_CONTEXT;
  return *event = {stream, stream->end()}, CUDA_SUCCESS;
}

CUresult cuEventSynchronize(CUevent event) {
  IN_CONTEXT;
  if (!knob("skipEventSync")) event->force();
  return outcome();
}

CUresult cuEventDestroy(CUevent event) {
  IN_CONTEXT;
  return delete event, counted("handles", -1);
}

static long &knob_named(JNIEnv *env, jstring name) {
  const char *chars = env->GetStringUTFChars(name, nullptr);
  long &value = knob(chars);
  env->ReleaseStringUTFChars(name, chars);
  return value;
}

extern "C" jlong Java_io_shardwright_gpu_internal_StandIn_get(JNIEnv *env, jclass, jstring name) {
  LOCKED;
  return knob_named(env, name);
}

extern "C" void Java_io_shardwright_gpu_internal_StandIn_set(JNIEnv *env, jclass, jstring name,
                                                             jlong value) {
  LOCKED;
  knob_named(env, name) = value;
}
