/* The two ways to give one number for each variable. */
#include "base/numbers.h"

/* A null array is refused as NaN, and not read as zeros. */
lf_values lf_each(const double *values) { return (lf_values){values, LF_NAN}; }

lf_values lf_all(double value) { return (lf_values){NULL, value}; }
