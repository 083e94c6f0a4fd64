# Solves the rows of a layout: together where they have only a total, and otherwise one by one.

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy, memset

from ladderfill cimport capi
from ladderfill._arguments cimport Argument, row_start
from ladderfill._result cimport FILL_NAN, OnInfeasible
from ladderfill._rows cimport Failure, Job, run_rows
from ladderfill._totals cimport (
    lf_formulas_for_rows,
    lf_resolve_isa,
    lf_rows,
    lf_rows_workspace_doubles,
    lf_solve_rows,
    lf_table,
)

cdef extern from "binding.h" nogil:
    ctypedef struct lf_copies:
        double *parameter[3]
        double *price
        double *lower
        double *upper
        double *cum_min
        double *cum_max
        bint may_overwrite

    capi.lf_status lf_solve_and_copy(
        const capi.lf_problem *problem, capi.lf_solution *solution, void *workspace,
        size_t workspace_bytes, const lf_copies *copies,
    )

cdef enum:
    # A group of rows is copied and then solved while it is in the nearest cache.
    GROUP_VARIABLES = 1024
    MOST_GROUPED = 256
    SMALLEST_VAST = 1 << 18  # variables: two copies, the input and x then fill 8 MB

cdef struct Task:
    const Layout *layout
    OnInfeasible policy
    # Arrays for all rows. All but x may be null.
    double *x
    double *marginal
    double *violation
    signed char *statuses
    double *backup  # room to save x, so that it can be restored if the batch fails
    char *saved  # with a backup, which rows are in it
    bint keeps_x  # whether a row that fails must leave x as it was


cdef inline bint is_constant(const Layout *layout, int index, double value) noexcept nogil:
    return layout.arguments[index].data == NULL and layout.arguments[index].value == value


cdef inline bint may_group(const Layout *layout) noexcept nogil:
    return lf_formulas_for_rows(&layout.fixed.cost) != NULL and not layout.fixed.integer


cdef inline bint has_only_a_total(const Layout *layout) noexcept nogil:
    return (
        layout.fixed.has_total
        and is_constant(layout, PRICE, 0)
        and is_constant(layout, CUM_MIN, -INFINITY)
        and is_constant(layout, CUM_MAX, INFINITY)
    )


cdef inline bint is_within(const Argument *argument, double low, double high) noexcept:
    return argument.least >= low and argument.most <= high


cdef bint cannot_fail(const Layout *layout) noexcept:
    """Whether the extents of the arguments show that rows with only a total all have a plan."""
    cdef const Argument *first = layout.arguments[0]
    cdef const Argument *lower = layout.arguments[<int>LOWER]
    cdef const Argument *upper = layout.arguments[<int>UPPER]
    cdef const Argument *total = layout.arguments[<int>TOTAL]
    cdef double vast = 1e50  # so that no product of a few numbers leaves the doubles
    cdef bint anywhere = layout.fixed.cost.family == capi.LF_QUADRATIC
    return (
        (anywhere or layout.fixed.cost.family == capi.LF_LOG)
        and is_within(first, -vast if anywhere else 1 / vast, vast)
        and is_within(layout.arguments[1], 1 / vast, vast)
        and is_within(total, -vast, vast)
        and (is_within(lower, -vast if anywhere else 0, vast) or anywhere and lower.most < -DBL_MAX)
        and (is_within(upper, -vast, vast) or upper.least > DBL_MAX)
        and lower.most <= upper.least
        and is_within(total, layout.shape.n * lower.most, layout.shape.n * upper.least)
    )


cdef inline size_t workspace_size(const Layout *layout) noexcept nogil:
    cdef size_t size = capi.lf_workspace_size(layout.fixed.n, layout.fixed.cost.family)
    if may_group(layout):
        return max(size, lf_rows_workspace_doubles(layout.fixed.n) * sizeof(double))
    return size


cdef inline double *in_row(double *array, const Layout *layout, Py_ssize_t row) noexcept nogil:
    return array + row * layout.shape.n if array else NULL


cdef inline void fill(double *values, Py_ssize_t n, double value) noexcept nogil:
    for m in range(n):
        values[m] = value


cdef bint solve_row(
    const Task *task, Py_ssize_t row, void *workspace, Failure *failure
) noexcept nogil:
    """True if the caller is to raise."""
    cdef const Layout *layout = task.layout
    cdef capi.lf_problem problem
    cdef capi.lf_solution solution
    cdef capi.lf_status status
    cdef lf_copies copies
    cdef int index
    row_problem(layout, row, &problem)
    for index in range(3):
        copies.parameter[index] = in_row(layout.copies[index], layout, row)
    copies.price = in_row(layout.copies[<int>PRICE], layout, row)
    copies.lower = in_row(layout.copies[<int>LOWER], layout, row)
    copies.upper = in_row(layout.copies[<int>UPPER], layout, row)
    copies.cum_min = in_row(layout.copies[<int>CUM_MIN], layout, row)
    copies.cum_max = in_row(layout.copies[<int>CUM_MAX], layout, row)
    copies.may_overwrite = not task.keeps_x
    solution.x = in_row(task.x, layout, row)
    solution.marginal = in_row(task.marginal, layout, row)
    solution.violation = in_row(task.violation, layout, row)
    status = lf_solve_and_copy(&problem, &solution, workspace, workspace_size(layout), &copies)
    if task.policy == FILL_NAN and status in (capi.LF_INFEASIBLE, capi.LF_UNBOUNDED):
        fill(solution.x, problem.n, NAN)
        if solution.marginal:
            fill(solution.marginal, problem.n, NAN)
    elif status not in (capi.LF_OK, capi.LF_RELAXED):
        failure[0] = Failure(row, status, solution.diagnosis)
        return True
    if task.statuses:
        task.statuses[row] = status
    return False


cdef Py_ssize_t even_rows(const Layout *layout, int *inner) noexcept nogil:
    """The length of the runs of rows within which each argument moves by a fixed step.

    The steps are the strides along the axis `inner`.
    """
    cdef Py_ssize_t run = 1
    cdef const Argument *argument
    cdef int axis, index
    inner[0] = 0
    for axis in range(layout.shape.axes - 2, -1, -1):
        if run == 1:
            inner[0] = axis
        elif layout.shape.lengths[axis] > 1:
            for index in range(ARGUMENTS):
                argument = layout.arguments[index]
                if argument.data and argument.strides[axis] != run * argument.strides[inner[0]]:
                    return run
        run *= layout.shape.lengths[axis]
    return run


cdef inline lf_table table_of(
    const Layout *layout, int index, Py_ssize_t row, int inner
) noexcept nogil:
    cdef const Argument *argument = layout.arguments[index]
    if argument.data == NULL:
        return lf_table(&argument.value, 0, False)
    if index >= LOWER and layout.copies[index]:
        return lf_table(in_row(layout.copies[index], layout, row), layout.shape.n, True)
    return lf_table(
        row_start(&layout.shape, argument, row),
        argument.strides[inner] // sizeof(double),
        variable_stride(layout, index) != 0,
    )


cdef bint solve_group(
    const Task *task, Py_ssize_t start, Py_ssize_t count, int inner, void *workspace,
    Failure *failure,
) noexcept nogil:
    cdef const Layout *layout = task.layout
    cdef Py_ssize_t k, n = layout.shape.n
    cdef size_t size = count * n * sizeof(double), unsolved
    cdef double marginals[MOST_GROUPED]
    cdef unsigned char solved[MOST_GROUPED]
    cdef lf_rows rows
    cdef int index
    for index in range(1, TOTAL):  # the core copies the first while it solves
        if layout.copies[index]:
            memcpy(
                layout.copies[index] + start * n,
                <const double *>layout.arguments[index].data + start * n, size,
            )
    rows.count, rows.n, rows.formulas = count, n, lf_formulas_for_rows(&layout.fixed.cost)
    for index in range(2):
        rows.parameter[index] = table_of(layout, index, start, inner)
    rows.lower = table_of(layout, LOWER, start, inner)
    rows.upper = table_of(layout, UPPER, start, inner)
    rows.total = table_of(layout, TOTAL, start, inner)
    rows.copy = in_row(layout.copies[0], layout, start)
    rows.copy_is_vast = layout.shape.rows * n >= SMALLEST_VAST
    rows.isa = lf_resolve_isa(layout.fixed.isa)
    unsolved = lf_solve_rows(
        &rows, task.x + start * n, &marginals[0] if task.marginal else NULL, solved,
        <double *>workspace,
    )
    if task.violation:
        memset(task.violation + start * n, 0, size)
    if task.statuses:
        memset(task.statuses + start, capi.LF_OK, count)
    if unsolved or task.marginal:
        for k in range(count):
            if not solved[k]:
                if solve_row(task, start + k, workspace, failure):
                    return True
            elif task.marginal:
                fill(task.marginal + (start + k) * n, n, marginals[k])
    return False


cdef bint solve_range(
    void *context, Py_ssize_t start, Py_ssize_t stop, void *workspace, Failure *failure
) noexcept nogil:
    cdef const Task *task = <const Task *>context
    cdef Py_ssize_t count = 1, most = 1, run = 1, n = task.layout.shape.n
    cdef bint grouped = has_only_a_total(task.layout) and may_group(task.layout)
    cdef int inner = 0
    if grouped and stop - start > 1:
        run = even_rows(task.layout, &inner)
        most = max(1, min(GROUP_VARIABLES // n, MOST_GROUPED))
    while start < stop:
        if most > 1:
            count = min(most, stop - start, run - start % run)
        if task.backup:
            memcpy(task.backup + start * n, task.x + start * n, count * n * sizeof(double))
            memset(task.saved + start, True, count)
        if grouped:
            if solve_group(task, start, count, inner, workspace, failure):
                return True
        elif solve_row(task, start, workspace, failure):
            return True
        start += count
    return False


cdef inline Job job_of(const Task *task) noexcept:
    cdef const Layout *layout = task.layout
    return Job(solve_range, <void *>task, layout.shape.rows, layout.shape.n, workspace_size(layout))


cdef inline Py_ssize_t usable_workers(const Layout *layout, Py_ssize_t workers) noexcept:
    """Callbacks need the GIL, so they get one thread."""
    return 1 if layout.fixed.cost.family == capi.LF_CUSTOM else workers


cdef inline int run_task(
    const Task *task, Py_ssize_t workers, object workspaces, bint interruptible=True
) except -1:
    cdef Job job = job_of(task)
    cdef Failure failure
    if run_rows(&job, usable_workers(task.layout, workers), &failure, workspaces, interruptible):
        raise_failure(task.layout, failure.row, <capi.lf_status>failure.status, &failure.diagnosis)
    return 0
