# Points the core's structs at a problem's floats and arrays, broadcasting without copies.
# A problem here is a Problem, or a plain tuple of its fields, which is quicker to make.

cimport numpy as cnp

from ladderfill cimport capi
from ladderfill._arguments cimport (
    EACH_PIECE,
    EACH_ROW,
    EACH_VARIABLE,
    Argument,
    Extent,
    Parameters,
    Shape,
    broadcast,
    chosen_isa,
    describe,
    row_start,
    row_values,
)
from ladderfill._result cimport BOUNDS, FIRST_BOUND

from operator import attrgetter

from ladderfill._costs import Cost
from ladderfill._problem import check_cost

# The arguments, in order: the cost's three parameters, then these.
cdef enum:
    PRICE = 3
    LOWER = 4
    UPPER = 5
    CUM_MIN = 6
    CUM_MAX = 7
    TOTAL = 8
    ARGUMENTS = 9

cdef struct Layout:
    capi.lf_problem fixed  # what is the same in every row
    Shape shape
    Argument *arguments[ARGUMENTS]
    # Where solving is to copy an argument that has the shape of x; otherwise null.
    double *copies[ARGUMENTS]

cdef tuple BOUND_NAMES = ("lower", "upper", "cum_min", "cum_max")

# By lf_family: its class, the names of its parameters, and a problem with nothing filled in.
cdef list FAMILIES = sorted(Cost.__subclasses__(), key=attrgetter("_family"))
cdef list NAMES = [kind._names for kind in FAMILIES]
cdef capi.lf_problem BLANK[32]
assert len(FAMILIES) <= sizeof(BLANK) // sizeof(BLANK[0])
for _family in range(len(FAMILIES)):
    BLANK[_family] = capi.lf_make_problem(0, capi.lf_make_cost(_family))


cdef inline int family_of(object cost) except -1:
    """Refuses anything but a cost."""
    cdef int family
    for family in range(len(FAMILIES)):
        if type(cost) is FAMILIES[family]:
            return family
    check_cost(cost)
    return cost._family


cdef inline Py_ssize_t piece_count(const Layout *layout, int index) noexcept:
    """The length of the extra last axis of breaks and slopes; -1 for any other argument."""
    if layout.fixed.cost.family == capi.LF_PIECEWISE_LINEAR and index < 2:
        return layout.fixed.cost.pieces.count + index
    return -1


cdef inline Extent extent_of(const Layout *layout, int index) noexcept:
    if index == TOTAL:
        return EACH_ROW
    return EACH_PIECE if piece_count(layout, index) >= 0 else EACH_VARIABLE


cdef int describe_cost(Layout *layout, Argument *storage, object cost) except -1:
    """Begins a layout. The cost must outlive it."""
    cdef int index, family = family_of(cost)
    cdef tuple names = <tuple>NAMES[family], values = (<Parameters>cost)._values
    layout.fixed = BLANK[family]
    layout.fixed.isa = chosen_isa()
    if layout.fixed.cost.family == capi.LF_PIECEWISE_LINEAR:
        breaks = <cnp.ndarray>values[0]
        layout.fixed.cost.pieces.count = cnp.PyArray_DIM(breaks, cnp.PyArray_NDIM(breaks) - 1)
    for index in range(ARGUMENTS):
        layout.arguments[index] = storage + index
        layout.copies[index] = NULL
    for index in range(PRICE):
        if index < len(values):
            describe(storage + index, <str>names[index], values[index], extent_of(layout, index))
        else:
            describe(storage + index, "", None, EACH_VARIABLE)
    describe(storage + PRICE, "price", (<Parameters>cost)._price, EACH_VARIABLE)
    return 0


cdef int describe_bounds(Layout *layout, Argument *storage, object problem, bint relax) except -1:
    """Finishes a layout. The problem must outlive it."""
    cdef tuple fields = <tuple>problem
    cdef int index
    describe(storage + TOTAL, "total", fields[1], EACH_ROW)
    for index in range(BOUNDS):
        bound = fields[FIRST_BOUND + index]
        if bound is not None:  # or else it is packed, and already described
            describe(storage + LOWER + index, <str>BOUND_NAMES[index], bound, EACH_VARIABLE)
    broadcast(&layout.shape, storage, ARGUMENTS)
    layout.fixed.n = layout.shape.n
    layout.fixed.has_total = fields[1] is not None
    layout.fixed.integer = fields[6] is True
    layout.fixed.relax = relax
    layout.fixed.bound_epsilon = fields[7]
    return 0


cdef inline int lay_out(Layout *layout, Argument *storage, object problem, bint relax) except -1:
    """Describes a problem, which must outlive the layout."""
    describe_cost(layout, storage, (<tuple>problem)[0])
    return describe_bounds(layout, storage, problem, relax)


cdef inline size_t variable_stride(const Layout *layout, int index) noexcept nogil:
    return layout.arguments[index].strides[layout.shape.axes - 1] // sizeof(double)


cdef inline capi.lf_values values_in(
    const Layout *layout, int index, Py_ssize_t row
) noexcept nogil:
    return row_values(&layout.shape, layout.arguments[index], row)


cdef inline void row_problem(
    const Layout *layout, Py_ssize_t row, capi.lf_problem *problem
) noexcept nogil:
    cdef int index
    problem[0] = layout.fixed
    if problem.cost.family == capi.LF_PIECEWISE_LINEAR:
        problem.cost.pieces.breaks = row_start(&layout.shape, layout.arguments[0], row)
        problem.cost.pieces.breaks_stride = variable_stride(layout, 0)
        problem.cost.pieces.slopes = row_start(&layout.shape, layout.arguments[1], row)
        problem.cost.pieces.slopes_stride = variable_stride(layout, 1)
    else:
        for index in range(3):
            problem.cost.parameter[index] = values_in(layout, index, row)
    problem.cost.price = values_in(layout, PRICE, row)
    problem.lower = values_in(layout, LOWER, row)
    problem.upper = values_in(layout, UPPER, row)
    problem.cum_min = values_in(layout, CUM_MIN, row)
    problem.cum_max = values_in(layout, CUM_MAX, row)
    problem.total = values_in(layout, TOTAL, row).all
