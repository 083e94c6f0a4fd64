# Works out, when a Solution is asked for it, what its solve left for later.

cimport cython
from libc.math cimport NAN

from ladderfill cimport capi
from ladderfill._arguments cimport Argument, data_of, new_array
from ladderfill._result cimport RECORDED_X, RELAX, Finisher, Result
from ladderfill._rows cimport Failure, Job, run_rows

cdef extern from "binding.h" nogil:
    double lf_objective(const capi.lf_problem *problem, const double *x)

cdef struct Evaluation:
    const Layout *layout
    const double *x
    const signed char *statuses
    double *objectives


cdef bint evaluate_range(
    void *context, Py_ssize_t start, Py_ssize_t stop, void *_workspace, Failure *_failure
) noexcept nogil:
    cdef const Evaluation *task = <const Evaluation *>context
    cdef capi.lf_problem problem
    cdef Py_ssize_t row
    for row in range(start, stop):
        task.objectives[row] = NAN
        if task.statuses[row] in (capi.LF_OK, capi.LF_RELAXED):
            row_problem(task.layout, row, &problem)
            task.objectives[row] = lf_objective(&problem, task.x + row * problem.n)
    return False


cdef inline object lay_out_again(Layout *layout, Argument *storage, Result result):
    """Returns the problem, which must outlive the layout."""
    problem = result.problem()
    lay_out(layout, storage, problem, result.policy == RELAX)
    layout.fixed.isa = result.isa
    return problem


@cython.final
cdef class CoreFinisher(Finisher):
    """A Custom cost never comes here: its callables may read state that changes."""

    cdef object record(self, Result result):
        """Solves again, which gives the same bits."""
        cdef Layout layout
        cdef Argument storage[ARGUMENTS]
        cdef Task task = Task(&layout, result.policy, NULL, NULL, NULL, NULL, NULL, NULL, False)
        _problem = lay_out_again(&layout, storage, result)
        record = new_record(&task, result.size, 0)
        run_task(&task, result.workers, None)
        return record

    cdef object objective(self, Result result):
        cdef Layout layout
        cdef Argument storage[ARGUMENTS]
        cdef Failure failure
        cdef double single = 0
        cdef Evaluation task = Evaluation(&layout, NULL, codes_of(result), &single)
        plan, untouched = result.plan, not result.shown
        task.x = data_of(plan) if untouched else result.recorded(RECORDED_X)
        _problem = lay_out_again(&layout, storage, result)
        if result.codes is not None:
            objectives = new_array(layout.shape.axes - 1, layout.shape.lengths)
            task.objectives = data_of(objectives)
        cdef Job job = Job(evaluate_range, &task, layout.shape.rows, layout.shape.n, 0)
        run_rows(&job, result.workers, &failure)
        return single if result.codes is None else objectives


cdef Finisher FINISHER = CoreFinisher()
