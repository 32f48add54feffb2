// The entry points of NativePages.java: what the JDK can't ask of Linux's page cache.
#define _GNU_SOURCE
#include <fcntl.h>
#include <jni.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define ENTRY(type, name) JNIEXPORT type JNICALL Java_io_shardwright_kernels_internal_NativePages_##name

// Linux cuts one request down to the device's read-ahead, which is this much by default.
enum { REQUEST_BYTES = 128 << 10 };

ENTRY(jint, pageSize)(JNIEnv *env, jclass unused) {
  (void)env, (void)unused;
  return (jint)sysconf(_SC_PAGESIZE);
}

// A refusal costs only speed.
ENTRY(void, adviseWillNeed)(JNIEnv *env, jclass unused, jobject buffer, jint offset, jint length) {
  (void)unused;
  const uintptr_t start = (uintptr_t)(*env)->GetDirectBufferAddress(env, buffer) + offset, end = start + length;
  for (uintptr_t at = start & -(uintptr_t)sysconf(_SC_PAGESIZE); at < end; at += REQUEST_BYTES) {
    madvise((void *)at, end - at < REQUEST_BYTES ? end - at : REQUEST_BYTES, MADV_WILLNEED);
  }
}

ENTRY(jlong, readsOfThread)(JNIEnv *env, jclass unused) {
  (void)env, (void)unused;
  struct rusage usage;
  return getrusage(RUSAGE_THREAD, &usage) == 0 ? usage.ru_majflt + usage.ru_inblock : 0;
}

ENTRY(jboolean, punchHole)(JNIEnv *env, jclass unused, jobject descriptor, jlong offset, jlong length) {
  (void)unused;
  const jfieldID field = (*env)->GetFieldID(env, (*env)->GetObjectClass(env, descriptor), "fd", "I");
  if (!field) return JNI_FALSE;
  const int file = (*env)->GetIntField(env, descriptor, field);
  return fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, length) == 0;
}
