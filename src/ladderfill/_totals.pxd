# The core's entry for many rows that have only a total. methods/rows/rows.h documents it.

from libc.stddef cimport ptrdiff_t

from ladderfill cimport capi

cdef extern from "methods/rows/rows.h" nogil:
    ctypedef struct lf_table:
        const double *at
        ptrdiff_t row_step
        int each

    ctypedef struct lf_rows:
        size_t count, n
        const void *formulas
        lf_table parameter[2]
        lf_table lower, upper, total
        double *copy
        bint copy_is_vast
        capi.lf_isa isa

    capi.lf_isa lf_resolve_isa(capi.lf_isa isa)
    const void *lf_formulas_for_rows(const capi.lf_cost *cost)
    size_t lf_rows_workspace_doubles(size_t n)
    size_t lf_solve_rows(
        const lf_rows *rows, double *x, double *marginal, unsigned char *solved, double *workspace
    )
