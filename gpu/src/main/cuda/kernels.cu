// The build's heavy steps on a GPU. Each kernel gives the bits of its scalar Java twin in the
// kernels module, so floats are summed in that order and compiled without fused multiplies.
// After a change here, run gpu/ptx.sh. Kernel.java lists the kernels and their shared memory.
#include "assign.cuh"
#include "encode.cuh"
#include "links.cuh"
#include "narrow.cuh"
#include "pairs.cuh"
#include "route.cuh"
#include "transform.cuh"
