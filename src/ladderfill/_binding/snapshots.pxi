# The copies that a Solution keeps of its bounds, taken with the fewest objects and passes.

cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy

from ladderfill._arguments cimport (
    EACH_VARIABLE,
    Argument,
    convert,
    data_of,
    describe,
    is_plain_array,
    new_array,
)
from ladderfill._result cimport BOUNDS, FIRST_BOUND, count_packed

cdef enum:
    # Up to this many variables, copies stay in the cache, and go in bytes, which are much quicker
    # to make than arrays. For more, NumPy asks for large pages.
    MOST_SMALL = 4096

# The bounds that are the caller's own rows, all of one length, until they have been copied.
cdef struct Borrowed:
    Argument *bounds
    Py_ssize_t length
    const double *data[BOUNDS]  # null for any other bound


cdef inline object read_bound(
    Borrowed *rows, int index, object value, object absent, double *epsilon
):
    """A snapshot. For a plain row it is left to `copy_bounds`, and if that is small, None."""
    rows.data[index] = NULL
    if type(value) is float:
        return value
    cdef cnp.npy_intp n = 0
    if is_plain_array(value) and cnp.PyArray_NDIM(<cnp.ndarray>value) == 1:
        n = cnp.PyArray_DIM(<cnp.ndarray>value, 0)
    if n == 0 or (rows.length != 0 and rows.length != n):
        return convert(<str>BOUND_NAMES[index], value, absent, True, epsilon)
    rows.length, rows.data[index] = n, data_of(value)
    describe(rows.bounds + index, <str>BOUND_NAMES[index], value, EACH_VARIABLE)
    return None if n <= MOST_SMALL else new_array(1, &n)


cdef inline bytes copy_bounds(Layout *layout, const Borrowed *rows, tuple problem):
    """Takes the snapshots, or has a single solve take them. Returns the small ones, packed."""
    cdef Py_ssize_t index, size = rows.length * sizeof(double)
    cdef bytes packed = None
    cdef char *copy = NULL
    if rows.length <= MOST_SMALL:
        copy = packed = PyBytes_FromStringAndSize(NULL, count_packed(problem) * size)
    for index in range(BOUNDS):
        if rows.data[index]:
            if packed is None:
                copy = <char *>data_of(problem[FIRST_BOUND + index])
            if layout.shape.rows == 1 and rows.length > 1:
                layout.copies[LOWER + index] = <double *>copy
                rows.bounds[index].data = <const char *>rows.data[index]
            else:
                rows.bounds[index].data = <char *>memcpy(copy, rows.data[index], size)
            copy += size
    return packed
