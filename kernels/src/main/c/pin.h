// The pinning of arrays, for the entry points of builds.
#pragma once
#include <jni.h>

typedef struct {
  JNIEnv *env;
  jarray array;
  void *data;
} pinned;

// The AddressSanitizer build redefines these two to copy each array into guarded memory.
#ifndef HOLD
#define HOLD(env, array) (*env)->GetPrimitiveArrayCritical(env, array, 0)
#define LET_GO(env, array, data) (*env)->ReleasePrimitiveArrayCritical(env, array, data, 0)
#endif

static inline void unpin(pinned *p) {
  if (p->data) LET_GO(p->env, p->array, p->data);
}

// Declares `name` as the elements of `name_array` until the scope ends. Pinning fails only with an
// exception pending, and then the function returns what follows the name.
#define PIN(type, name, ...)                                                        \
  __attribute__((cleanup(unpin))) pinned name##_pin = {                             \
      env, name##_array, HOLD(env, name##_array)};                                  \
  type *name = name##_pin.data;                                                     \
  if (!name) return __VA_ARGS__
