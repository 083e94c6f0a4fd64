# One-shot solves, which return a Solution.

cimport numpy as cnp
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY
from libc.string cimport memcpy

from ladderfill cimport capi
from ladderfill._arguments cimport Argument, convert, data_of, new_array, warn_of_column
from ladderfill._result cimport (
    FILL_NAN,
    RAISE,
    RECORDED_MARGINAL,
    RECORDED_VIOLATION,
    RELAX,
    OnInfeasible,
    Result,
    start_of,
)
from ladderfill._rows cimport read_workers

cdef type Solution
from ladderfill._problem import check_flag, check_options
from ladderfill._solution import Solution

cdef object NO_FLOOR = -INFINITY, NO_CEILING = INFINITY


cdef inline OnInfeasible policy_of(object on_infeasible) except *:
    if type(on_infeasible) is not str or on_infeasible not in ("raise", "nan", "relax"):
        check_options(on_infeasible, 1)
    return RAISE if on_infeasible == "raise" else FILL_NAN if on_infeasible == "nan" else RELAX


cdef inline bint records_at_once(const Layout *layout) noexcept:
    """False where a record costs about as much as solving again for those who ask for it."""
    cdef capi.lf_family family = layout.fixed.cost.family
    if layout.shape.rows * layout.shape.n <= MOST_SMALL or layout.fixed.integer:
        return True
    if family == capi.LF_QUADRATIC:
        return False
    return not (
        family in (capi.LF_LOG, capi.LF_RECIPROCAL, capi.LF_ENTROPY)
        and is_constant(layout, PRICE, 0)
    )


cdef inline object new_record(Task *task, Py_ssize_t size, size_t more_bytes):
    """Points the task's outputs into it."""
    cdef int arrays = RECORDED_VIOLATION + (task.policy == RELAX)
    cdef cnp.npy_intp doubles = arrays * size + more_bytes // sizeof(double) + 1
    if size <= MOST_SMALL:
        record = PyBytes_FromStringAndSize(NULL, doubles * sizeof(double))
    else:
        record = new_array(1, &doubles)
    task.x = start_of(record)
    task.marginal = task.x + RECORDED_MARGINAL * size
    task.violation = task.x + RECORDED_VIOLATION * size if task.policy == RELAX else NULL
    return record


cdef inline Result new_result(
    const Layout *layout, object problem, OnInfeasible policy, Py_ssize_t workers
):
    cdef Result result = <Result>Solution.__new__(Solution)
    result.fields, result.finisher = problem, FINISHER
    result.isa, result.policy, result.workers = layout.fixed.isa, policy, workers
    result.n, result.size = layout.shape.n, layout.shape.rows * layout.shape.n
    result.plan = new_array(layout.shape.axes, layout.shape.lengths)
    if layout.shape.axes > 1:
        result.codes = cnp.PyArray_SimpleNew(
            layout.shape.axes - 1, <cnp.npy_intp *>layout.shape.lengths, cnp.NPY_INT8
        )
    return result


cdef inline signed char *codes_of(Result result) noexcept:
    return &result.code if result.codes is None else <signed char *>data_of(result.codes)


cdef Result solve_layout(
    Layout *layout, object problem, OnInfeasible policy, Py_ssize_t workers, bint in_full=False,
    bytes packed=None,
):
    cdef Result result = new_result(layout, problem, policy, workers)
    result.packed = packed
    cdef Task task = Task(
        layout, policy, data_of(result.plan), NULL, NULL, codes_of(result), NULL, NULL, False
    )
    callbacks = attach_callbacks(&layout.fixed.cost, (<tuple>problem)[0])
    if in_full or records_at_once(layout):
        result.record = new_record(&task, result.size, 0)
    run_task(&task, workers, None)
    if result.record is not None:
        memcpy(data_of(result.plan), task.x, result.size * sizeof(double))
    if callbacks is not None:
        result._settle_objective()
    return result


cdef Result solve_problem(object problem, OnInfeasible policy, Py_ssize_t workers):
    cdef Layout layout
    cdef Argument storage[ARGUMENTS]
    lay_out(&layout, storage, problem, policy == RELAX)
    return solve_layout(&layout, problem, policy, workers)


def solve(
    cost, total=None, *, lower=0.0, upper=NO_CEILING, cum_min=NO_FLOOR, cum_max=NO_CEILING,
    integer=False, on_infeasible="raise", workers=1,
):
    cdef Layout layout
    cdef Argument storage[ARGUMENTS]
    cdef double epsilon = 0
    cdef OnInfeasible policy = policy_of(on_infeasible)
    cdef Py_ssize_t threads = read_workers(workers)
    describe_cost(&layout, storage, cost)
    if total is not None:
        total = convert("total", total, None, True, &epsilon)
    cdef Borrowed rows
    rows.bounds, rows.length = storage + LOWER, 0
    floors = read_bound(&rows, 0, lower, NO_FLOOR, &epsilon)
    caps = read_bound(&rows, 1, upper, NO_CEILING, &epsilon)
    least = read_bound(&rows, 2, cum_min, NO_FLOOR, &epsilon)
    most = read_bound(&rows, 3, cum_max, NO_CEILING, &epsilon)
    cdef bint whole = integer is not False and check_flag("integer", integer)
    problem = (cost, total, floors, caps, least, most, whole, epsilon)
    describe_bounds(&layout, storage, problem, policy == RELAX)
    warn_of_column(&layout.shape, storage, ARGUMENTS)
    packed = copy_bounds(&layout, &rows, problem) if rows.length else None
    return solve_layout(&layout, problem, policy, threads, False, packed)
