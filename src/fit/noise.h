// How large the errors in each column of A and in b are taken to be.
#pragma once

#include <petscmat.h>

#include "kernels/buffer.h"

namespace ibs {

/// Standard deviations, in units of a power of two near the largest, so that their squares stay in range.
struct Noise {
  Reals of_columns;  // this rank's; 0 for an exact one
  double of_b = 1;
  double unit = 1;
};

/// From the arguments of ILSSetColumnNoise() and the columns that are named as exact. Collective.
Noise noise_of(Mat a, Vec of_columns, double of_b, IS exact);

}  // namespace ibs
