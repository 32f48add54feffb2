// Every loop. The file of an instruction set includes this, defines the primitives that the
// headers declare, and names its table with KERNELS.
#pragma once
#include "links.h"
#include "refine.h"
#include "scan.h"
#include "transform.h"

#define KERNELS(NAME)                                                                          \
  const kernels NAME##_kernels = {#NAME, center, rotate, quantize, offer, order_by_detours,    \
                                  sort_sets, accumulate, dots, nearest,                        \
                                  score_rows, project, subtract, encode_codes, encode_deltas,  \
                                  fill_table, scan, refine, sort, list_reaching}
