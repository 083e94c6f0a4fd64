# The compiled base of Solution, which the binding fills in without running any Python.

from ladderfill cimport capi
from ladderfill._arguments cimport data_of

cdef enum OnInfeasible:
    RAISE
    FILL_NAN
    RELAX

# The arrays in a record, each of the shape of x. The paper's steps take the last one's place.
cdef enum:
    RECORDED_X
    RECORDED_MARGINAL
    RECORDED_VIOLATION

# The fields of a Problem that hold its four bounds.
cdef enum:
    FIRST_BOUND = 2
    BOUNDS = 4


cdef class Result:
    cdef object fields  # a Problem, or a plain tuple of its fields
    cdef bytes packed  # the bounds that are None in `fields`, until they are made into arrays
    cdef object plan, marginals, statuses, least_cost  # each but the first is None until read
    cdef bint shown  # whether the caller has had x, and so may have changed it in any way
    cdef Py_ssize_t n, size  # the variables in a row, and in all rows
    cdef Finisher finisher  # None if the core did not solve this
    cdef object record  # what the caller cannot edit; None until a second solve writes it
    cdef object codes  # for a batch, each row's lf_status
    cdef signed char code
    cdef size_t step_count
    cdef capi.lf_isa isa
    cdef OnInfeasible policy
    cdef Py_ssize_t workers

    cdef object problem(self)
    cdef const double *recorded(self, int index) except NULL
    cdef object copy_of(self, int index)


# Works out what a solve left for later.
cdef class Finisher:
    cdef object record(self, Result result)
    cdef object objective(self, Result result)


cdef inline double *start_of(object record) noexcept:
    """A record is bytes or an array."""
    return <double *><char *><bytes>record if type(record) is bytes else data_of(record)


cdef inline int count_packed(tuple fields) noexcept:
    cdef int index, count = 0
    for index in range(FIRST_BOUND, FIRST_BOUND + BOUNDS):
        count += fields[index] is None
    return count
