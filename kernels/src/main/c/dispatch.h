// What Java holds of an instruction set: a pointer to all of its loops.
#pragma once
#include "codes/codes.h"

typedef struct {
  const kernels *core;
  const code_kernels *codes;
} tier;

// The rank-th best instruction set that this processor runs, or NULL after the last.
const tier *instruction_set(int rank);
