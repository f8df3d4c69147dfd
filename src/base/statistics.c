#include "base/statistics.h"

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double statistics_median(double *values, size_t count, bool upper)
{
    qsort(values, count, sizeof *values, compare);
    return count > 0 ? values[(count - !upper) / 2] : 0;
}
