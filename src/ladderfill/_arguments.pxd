# Reading arguments from compiled code. A call takes three steps:
#
#     cdef Argument arguments[2]
#     cdef Shape shape
#     y = read(&arguments[0], "y", y, FINITE)  # the result keeps the numbers alive
#     total = read(&arguments[1], "total", total, AMOUNT, EACH_ROW)
#     broadcast(&shape, arguments, 2)
#
# and then row_values(&shape, &arguments[0], row) needs no GIL.

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject

from ladderfill cimport capi

cdef enum:
    MAX_AXES = 64

# What an argument has a number for. The value is how many axes it has beyond those of x.
cdef enum Extent:
    EACH_ROW = -1
    EACH_VARIABLE = 0
    EACH_PIECE = 1

cdef struct Argument:
    PyObject *name
    PyObject *array  # null for one number
    const char *data  # likewise
    double value  # of that number
    double least, most  # set by `read`
    double epsilon  # of the coarsest floating type that it came in; 0 for doubles and integers
    Extent extent
    Py_ssize_t strides[MAX_AXES]  # in bytes, along each axis of x; 0 where broadcast

# Of x: the batch, then the variables.
cdef struct Shape:
    int axes
    Py_ssize_t rows, n
    cnp.npy_intp lengths[MAX_AXES]


@cython.final
cdef class Rule:
    cdef readonly double low, high
    cdef readonly str wording
    cdef readonly object absent


# The base of Cost, whose snapshots compiled code can then read directly.
cdef class Parameters:
    cdef public tuple _values
    cdef public object _price


cdef capi.lf_isa chosen_isa() noexcept nogil

# A float, or a float64 array whose axes are C-ordered or broadcast: a private one with `copy`,
# and otherwise perhaps the caller's own. None becomes `absent`, unless that is None too.
# `epsilon` is raised to that of the value's type.
cdef object convert(str name, object value, object absent, bint copy, double *epsilon)

# `convert`, then a check of every entry against the rule. Fills in `argument`.
cdef object read(
    Argument *argument, str name, object value, Rule rule, Extent extent=*, bint copy=*
)

# Sets `least` and `most`, to NaN if any of the `size` stored entries is.
cdef void measure(Argument *argument, Py_ssize_t size) noexcept nogil

# Finds the shape that the arguments share, and sets their strides.
cdef int broadcast(Shape *shape, Argument *arguments, int count) except -1

# Warns if a column was probably meant as one problem. `remedy` may offer more than ravel().
cdef int warn_of_column(
    const Shape *shape, const Argument *arguments, int count, str remedy=*
) except -1

# Sets the strides of one argument. False if it does not broadcast to the shape.
cdef bint fit(const Shape *shape, Argument *argument) noexcept


cdef inline void describe(Argument *argument, str name, object values, Extent extent) noexcept:
    """Points `argument` at a result of `convert`, without checking it. None counts as 0."""
    argument.name = <PyObject *>name
    argument.extent = extent
    argument.array = NULL
    argument.data = NULL
    argument.value = 0.0
    if type(values) is float:
        argument.value = <double>values
    elif values is not None:
        argument.array = <PyObject *>values
        argument.data = <const char *>cnp.PyArray_DATA(<cnp.ndarray>values)


cdef inline bint is_plain_array(object value) noexcept:
    """Whether the core can read it in place."""
    return (
        cnp.PyArray_CheckExact(value)
        and cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_DOUBLE
        and cnp.PyArray_NDIM(<cnp.ndarray>value) > 0
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>value)
    )


cdef inline Py_ssize_t entries(object array) noexcept:
    cdef Py_ssize_t size = 1
    cdef int axis
    for axis in range(cnp.PyArray_NDIM(<cnp.ndarray>array)):
        size *= cnp.PyArray_DIM(<cnp.ndarray>array, axis)
    return size


cdef inline Py_ssize_t stored_entries(cnp.ndarray array) noexcept:
    """Without the repeats that broadcasting made."""
    cdef Py_ssize_t size = 1
    cdef int axis
    for axis in range(cnp.PyArray_NDIM(array)):
        if cnp.PyArray_STRIDE(array, axis) or cnp.PyArray_DIM(array, axis) == 0:
            size *= cnp.PyArray_DIM(array, axis)
    return size


cdef inline double *data_of(object array) noexcept:
    return NULL if array is None else <double *>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline object new_array(int axes, const cnp.npy_intp *lengths):
    return cnp.PyArray_SimpleNew(axes, <cnp.npy_intp *>lengths, cnp.NPY_DOUBLE)


cdef inline tuple shape_tuple(const Shape *shape):
    return tuple([shape.lengths[axis] for axis in range(shape.axes)])


@cython.cdivision(True)
cdef inline const double *row_start(
    const Shape *shape, const Argument *argument, Py_ssize_t row
) noexcept nogil:
    """For an array only."""
    cdef const char *data = argument.data
    cdef size_t rest = row, length
    cdef int axis
    for axis in range(shape.axes - 2, 0, -1):
        length = shape.lengths[axis]
        data += <Py_ssize_t>(rest % length) * argument.strides[axis]
        rest //= length
    return <const double *>(data + <Py_ssize_t>rest * argument.strides[0])


cdef inline capi.lf_values row_values(
    const Shape *shape, const Argument *argument, Py_ssize_t row
) noexcept nogil:
    """With EACH_ROW, the number is in `all`."""
    cdef capi.lf_values values
    values.each = NULL
    values.all = argument.value
    if argument.data != NULL:
        if argument.strides[shape.axes - 1]:
            values.each = row_start(shape, argument, row)
        else:
            values.all = row_start(shape, argument, row)[0]
    return values


cdef inline double value_at(capi.lf_values values, Py_ssize_t m) noexcept nogil:
    return values.each[m] if values.each else values.all
