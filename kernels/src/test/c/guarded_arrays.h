// For AddressSanitizer, which can't see into the Java heap. The JVM's other way to an array's
// elements copies them into a malloc of their exact size, whose ends it guards.
#pragma once
// This comes before every source file, and so before any of them can ask for it.
#define _GNU_SOURCE
#include <jni.h>

#define HOLD hold_copy
#define LET_GO write_back

#define EACH_ARRAY_TYPE(X) \
  X(Byte, "[B") X(Char, "[C") X(Short, "[S") X(Int, "[I") X(Long, "[J") X(Float, "[F") X(Double, "[D")

static inline int is_a(JNIEnv *env, jarray array, const char *type) {
  return (*env)->IsInstanceOf(env, array, (*env)->FindClass(env, type));
}

static inline void *hold_copy(JNIEnv *env, jarray array) {
#define GET(Type, name) \
  if (is_a(env, array, name)) return (*env)->Get##Type##ArrayElements(env, array, 0);
  EACH_ARRAY_TYPE(GET)
  (*env)->FatalError(env, "guarded_arrays.h lacks this type of array");
  return 0;
}

static inline void write_back(JNIEnv *env, jarray array, void *copy) {
#define RELEASE(Type, name) \
  if (is_a(env, array, name)) (*env)->Release##Type##ArrayElements(env, array, copy, 0);
  EACH_ARRAY_TYPE(RELEASE)
}
