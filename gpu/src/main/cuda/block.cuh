// What the threads of a block do together. Every thread of the block must make each of these calls.
#pragma once

#define KERNEL extern "C" __global__ __launch_bounds__(THREADS) void
#define INLINE static __device__ __forceinline__
// Shares the indexes below `count` among a block's threads.
#define EACH(i, count) for (int i = threadIdx.x; i < (count); i += THREADS)

typedef signed char int8;
typedef unsigned char uint8;
typedef long long int64;

enum { THREADS = 128, LANES = 8, CODEWORDS = 16 };

// Smaller values count as zero, so that no reciprocal overflows: 2^-100.
#define NEGLIGIBLE __int_as_float(27 << 23)
#define UNBOUNDED __int_as_float(0x7f800000)
#define NO_KEY 0x7fffffffffffffffLL

// Int8Rows.java: a row is its bytes times the scale.
struct RowFacts {
  float scale, square, sum;
};

// Shared memory starts with this, and a kernel's own part follows.
struct Reductions {
  int64 by_thread[THREADS];
  int64 by_sixteenth[16];
  double by_lane[LANES];
};

extern __shared__ int64 shared_memory[];

INLINE Reductions &reductions() { return *reinterpret_cast<Reductions *>(shared_memory); }

template <typename T>
INLINE T *own_shared() {
  return reinterpret_cast<T *>(&reductions() + 1);
}

template <typename T>
INLINE T lesser(T a, T b) {
  return b < a ? b : a;
}

// Keys.java: a cost in the high half, ordered as a signed integer, and a payload in the low half.
INLINE int64 key_of(float cost, int payload) {
  int bits = __float_as_int(cost);
  return (int64)(bits ^ ((bits >> 31) & 0x7fffffff)) * (1LL << 32) + payload;
}

INLINE float cost_of(int64 key) {
  int bits = (int)(key >> 32);
  return __int_as_float(bits ^ ((bits >> 31) & 0x7fffffff));
}

#ifdef __CUDA_ARCH__
// Adds the four products of signed bytes. NVRTC 12.0 declares __dp4a, but does not define it.
INLINE int add_products(int a, int b, int sum) {
  asm("dp4a.s32.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(a), "r"(b));
  return sum;
}
#endif

// To the nearest integer, ties to even.
INLINE int rounded(float value) { return __float_as_int(value + 12582912.0f) - 0x4b400000; }

// The least of the threads' values. It is also a barrier.
INLINE int64 least_in_block(int64 own) {
  Reductions &r = reductions();
  r.by_thread[threadIdx.x] = own;
  __syncthreads();
  if (threadIdx.x < 16) {
    for (int i = threadIdx.x; i < THREADS; i += 16) own = lesser(own, r.by_thread[i]);
    r.by_sixteenth[threadIdx.x] = own;
  }
  __syncthreads();
  for (int i = 0; i < 16; i++) own = lesser(own, r.by_sixteenth[i]);
  return own;
}

// The greatest magnitude of term(i). Magnitudes order as their bits do.
template <typename Term>
INLINE float largest_of(int count, Term term) {
  int negated = 0;
  EACH(i, count) negated = lesser(negated, -(__float_as_int(term(i)) & 0x7fffffff));
  return __int_as_float(-(int)least_in_block(negated));
}

// Eight running sums of term(i), as the CPU's eight lanes make them. All threads read and multiply;
// only the additions, whose order decides the rounding, are left to eight. It is also a barrier.
template <typename T, typename Term>
INLINE void sum_by_lane(int count, Term term, T (&sums)[LANES]) {
  T *terms = reinterpret_cast<T *>(reductions().by_thread);
  T *by_lane = reinterpret_cast<T *>(reductions().by_lane);
  const int own = threadIdx.x;
  T sum = 0;
  for (int first = 0; first < count; first += THREADS) {
    const int size = lesser((int)THREADS, count - first);
    if (own < size) terms[own] = term(first + own);
    __syncthreads();
    if (own < LANES) {
      for (int i = own; i < size; i += LANES) sum += terms[i];
      by_lane[own] = sum;
    }
    __syncthreads();
  }
  for (int lane = 0; lane < LANES; lane++) sums[lane] = by_lane[lane];
}

// Lanes.java's sum.
template <typename Term>
INLINE float ordered_sum(int count, Term term) {
  float s[LANES];
  sum_by_lane(count, term, s);
  return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}
