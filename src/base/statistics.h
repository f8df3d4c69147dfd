#pragma once

#include "base/basics.h"

/* Sorts the values, and returns the middle one: the `upper` or the lower of two, and 0 of none. */
double statistics_median(double *values, size_t count, bool upper);
