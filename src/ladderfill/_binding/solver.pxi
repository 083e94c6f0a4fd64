# The Solver's hot path. Each argument has two slots, so that a refused call can switch back.

cimport cython
cimport numpy as cnp
from cpython.object cimport PyObject
from libc.string cimport memcpy, memset

from ladderfill cimport capi
from ladderfill._arguments cimport (
    EACH_VARIABLE,
    Argument,
    Shape,
    convert,
    data_of,
    describe,
    entries,
    fit,
    is_plain_array,
    measure,
    new_array,
    shape_tuple,
    stored_entries,
)
from ladderfill._result cimport RELAX, OnInfeasible
from ladderfill._rows cimport Job, new_workspaces, read_workers

import numpy as np

from ladderfill._costs import piece_rows
from ladderfill._problem import Problem

cdef enum:
    # Past this size, room for an array in place of a float is made when one first arrives.
    LARGEST_RESERVED = 1 << 20
    # Up to this size, rows with only a total are done too soon for Ctrl-C to be worth a backup.
    LARGEST_UNINTERRUPTED = 1 << 23

cdef object UNCHANGED = Ellipsis


cdef class Engine:
    cdef Layout layout
    cdef Argument storage[2 * ARGUMENTS]  # for each argument, the one in use and the one before
    cdef Shape own_shapes[2 * ARGUMENTS]  # of the array that was copied to that slot's buffer
    cdef Py_ssize_t unmeasured[2 * ARGUMENTS]  # stored entries, or 0 once their extent is known
    cdef OnInfeasible policy
    cdef Py_ssize_t workers
    cdef bint busy
    cdef object cost, workspaces, scratch, saved
    cdef Callbacks callbacks
    cdef dict indices  # of the arguments, by name
    # For each of `storage`: its own buffer, if it has one yet, and the value that it stands for.
    cdef list buffers, held

    def __init__(self, problem, epsilons, on_infeasible, workers):
        cdef Task task
        cdef Job job
        cdef int index
        if self.indices is not None:
            raise RuntimeError("a Solver is set up only once")
        self.policy, self.workers = policy_of(on_infeasible), read_workers(workers)
        lay_out(&self.layout, self.storage, problem, self.policy == RELAX)
        self.cost = problem.cost
        self.callbacks = attach_callbacks(&self.layout.fixed.cost, self.cost)
        self.validate()
        task.layout = &self.layout
        job = job_of(&task)
        self.workspaces = new_workspaces(&job, usable_workers(&self.layout, self.workers))
        self.scratch = new_array(self.layout.shape.axes, self.layout.shape.lengths)
        self.saved = np.empty(self.layout.shape.rows, bool)
        parameters = (*self.cost._values, None, None, None)[:PRICE]
        self.held = [*parameters, self.cost._price, *problem[2:6], problem.total]
        self.held += [None] * ARGUMENTS
        self.buffers = [None] * (2 * ARGUMENTS)
        for index in range(ARGUMENTS):
            self.storage[index].epsilon = epsilons[index - LOWER] if index >= LOWER else 0
            self.forget_extent(index)
            if self.held[index] is not None:
                self.reserve(index, self.held[index])
                self.reserve(index + ARGUMENTS, self.held[index])
        names = dict(zip(self.cost._names, range(3)))
        if self.cost._price is not None:
            names["price"] = PRICE
        self.indices = names | {
            "lower": LOWER, "upper": UPPER, "cum_min": CUM_MIN, "cum_max": CUM_MAX, "total": TOTAL
        }

    cdef int validate(self) except -1:
        cdef capi.lf_problem problem
        cdef capi.lf_diagnosis diagnosis
        cdef capi.lf_status status
        cdef Py_ssize_t row
        for row in range(self.layout.shape.rows):
            row_problem(&self.layout, row, &problem)
            status = capi.lf_validate(&problem, &diagnosis)
            if status != capi.LF_OK:
                raise_failure(&self.layout, row, status, &diagnosis)
        return 0

    cdef int reserve(self, int slot, object value) except -1:
        """Makes room for any array if that is cheap, or else for one as large as `value`."""
        cdef int index = slot % ARGUMENTS
        cdef cnp.npy_intp size = self.layout.shape.rows
        if index != TOTAL:
            size *= self.layout.fixed.n * max(1, piece_count(&self.layout, index))
        if size > LARGEST_RESERVED:
            size = value.size if is_plain_array(value) else 0
        self.buffers[slot] = new_array(1, &size)
        return 0

    cdef inline int acquire(self) except -1:
        cdef bint taken
        with cython.critical_section(self):
            taken = self.busy
            self.busy = True
        if taken:
            raise RuntimeError("this Solver is already solving; give each thread its own")
        if self.indices is None:
            self.release()
            raise RuntimeError("this Solver has not been set up")
        return 0

    cdef inline void release(self) noexcept:
        with cython.critical_section(self):
            self.busy = False

    cdef inline int slot_of(self, int index) noexcept:
        return self.layout.arguments[index] - self.storage

    cdef inline int swap(self, int index) noexcept:
        cdef int slot = index + ARGUMENTS if self.slot_of(index) == index else index
        self.layout.arguments[index] = &self.storage[slot]
        return slot

    cdef inline int offer(
        self, int index, str name, object value, object absent, unsigned *changed
    ) except -1:
        """Puts a value in the argument's other slot. A plain array goes to that slot's buffer."""
        if value is UNCHANGED:
            return 0
        cdef Py_ssize_t pieces = piece_count(&self.layout, index)
        cdef double epsilon = 0
        if not is_plain_array(value):
            if pieces >= 0:
                value = piece_rows(name, value)
            elif value is not None or index != TOTAL:
                value = convert(name, value, absent, False, &epsilon)
        cdef int slot = self.swap(index)
        cdef Argument *argument = &self.storage[slot]
        changed[0] |= 1u << index
        self.held[slot] = value
        describe(argument, name, value, extent_of(&self.layout, index))
        argument.epsilon = epsilon
        self.forget_extent(slot)
        if argument.array == NULL:
            return 0
        cdef int axis, axes = cnp.PyArray_NDIM(value)
        if not fit(&self.layout.shape, argument) or (
            pieces >= 0 and cnp.PyArray_DIM(value, axes - 1) != pieces
        ):
            raise ValueError(
                f"{name} has shape {value.shape}, which does not fit this Solver's x of shape "
                f"{self.shape}; set up a new Solver to change a shape"
            )
        if not is_plain_array(value):
            return 0  # a private copy, which is broadcast

        cdef Py_ssize_t size = entries(value), n = self.layout.shape.n
        if self.buffers[slot] is None or entries(self.buffers[slot]) < size:
            self.reserve(slot, value)
        self.own_shapes[slot].axes = axes
        for axis in range(axes):
            self.own_shapes[slot].lengths[axis] = cnp.PyArray_DIM(value, axis)
        cdef double *buffer = data_of(self.buffers[slot])
        if size == self.layout.shape.rows * n and n > 1 and argument.extent == EACH_VARIABLE:
            self.layout.copies[index] = buffer  # which is filled while the values are checked
        else:
            memcpy(buffer, argument.data, size * sizeof(double))
            self.use_buffer(slot)
        return 0

    cdef inline void use_buffer(self, int slot) noexcept:
        buffer = self.held[slot] = self.buffers[slot]
        self.storage[slot].array = <PyObject *>buffer
        self.storage[slot].data = <const char *>data_of(buffer)

    cdef inline void settle(self, unsigned changed, bint keep) noexcept:
        """Keeps the offered values, or goes back to the ones before."""
        cdef int index = 0
        while changed:
            if changed & 1:
                if not keep:
                    self.held[self.slot_of(index)] = None
                    self.swap(index)
                elif self.layout.copies[index]:
                    self.use_buffer(self.slot_of(index))
                self.layout.copies[index] = NULL
            changed >>= 1
            index += 1

    cdef inline double bound_epsilon(self) noexcept:
        cdef double epsilon = 0
        cdef int index
        for index in range(LOWER, ARGUMENTS):
            epsilon = max(epsilon, self.layout.arguments[index].epsilon)
        return epsilon

    cdef inline void forget_extent(self, int slot) noexcept:
        cdef PyObject *array = self.storage[slot].array
        self.unmeasured[slot] = stored_entries(<cnp.ndarray>array) if array else 1

    cdef bint is_sure_to_succeed(self) noexcept:
        """Where that is likely, reads the changes now, to see their extents."""
        cdef int index, slot
        if not (has_only_a_total(&self.layout) and may_group(&self.layout)):
            return False
        if not 0 < self.layout.shape.rows * self.layout.shape.n <= LARGEST_UNINTERRUPTED:
            return False
        for index in range(ARGUMENTS):
            slot = self.slot_of(index)
            if self.unmeasured[slot] > 1:
                with nogil:
                    measure(&self.storage[slot], self.unmeasured[slot])
            elif self.unmeasured[slot]:
                measure(&self.storage[slot], 1)
            self.unmeasured[slot] = 0
        return cannot_fail(&self.layout)

    cdef inline int run(self, double *x, bint callers) except -1:
        """If x is the `callers`, a failure leaves it as it was."""
        cdef Task task = Task(&self.layout, self.policy, x, NULL, NULL, NULL, NULL, NULL, callers)
        cdef Py_ssize_t row, n = self.layout.shape.n
        self.layout.fixed.has_total = self.held[self.slot_of(TOTAL)] is not None
        self.layout.fixed.bound_epsilon = self.bound_epsilon()
        if not callers or self.layout.shape.axes == 1:
            return run_task(&task, self.workers, self.workspaces)
        task.keeps_x = False
        if self.is_sure_to_succeed():
            return run_task(&task, self.workers, self.workspaces, False)
        task.backup, task.saved = data_of(self.scratch), <char *>data_of(self.saved)
        memset(task.saved, False, self.layout.shape.rows)
        try:
            return run_task(&task, self.workers, self.workspaces)
        except BaseException:
            for row in range(self.layout.shape.rows):
                if task.saved[row]:
                    memcpy(x + row * n, task.backup + row * n, n * sizeof(double))
            raise

    cdef inline bint writes_directly(self, object out) except -1:
        """Checks `out`, and says whether the core can fill it in place."""
        cdef const char *first
        cdef const char *data
        cdef Py_ssize_t size = self.layout.shape.rows * self.layout.fixed.n * sizeof(double)
        cdef int index
        if not cnp.PyArray_Check(out) or cnp.PyArray_TYPE(out) != cnp.NPY_DOUBLE:
            kind = out.dtype if cnp.PyArray_Check(out) else type(out).__name__
            raise TypeError(f"out must be a float64 array, not {kind}")
        if not cnp.PyArray_SAMESHAPE(out, self.scratch):
            raise ValueError(f"out has shape {out.shape}, but x has shape {self.scratch.shape}")
        if not cnp.PyArray_ISWRITEABLE(out):
            raise ValueError("out is read-only")
        first = <const char *>data_of(out)
        for index in range(TOTAL):
            data = self.layout.arguments[index].data
            if self.layout.copies[index] and data < first + size and first < data + size:
                return False
        return is_plain_array(out)

    cdef inline int index_of(self, object name) except -1:
        index = self.indices.get(name)
        if index is None:
            raise TypeError(f"cannot change {name!r}; this Solver has {', '.join(self.indices)}")
        return index

    # The bounds are spelled out because that is quicker than passing them in a dictionary.
    def solve(
        self, out=None, *, total=UNCHANGED, lower=UNCHANGED, upper=UNCHANGED, cum_min=UNCHANGED,
        cum_max=UNCHANGED, **changes,
    ):
        """Solves with new values for any bounds, the total or the cost's parameters; returns x.

        Changes persist, and must broadcast to the shape of x. If the call raises, neither the
        solver nor `out` has changed. With `out` and C-contiguous float64 arrays, it allocates
        no array.
        """
        cdef unsigned changed = 0
        cdef bint solved = False, direct = True, callers = False
        self.acquire()
        try:
            try:
                for name, value in changes.items():
                    self.offer(self.index_of(name), str(name), value, None, &changed)
                self.offer(TOTAL, "total", total, None, &changed)
                self.offer(LOWER, "lower", lower, NO_FLOOR, &changed)
                self.offer(UPPER, "upper", upper, NO_CEILING, &changed)
                self.offer(CUM_MIN, "cum_min", cum_min, NO_FLOOR, &changed)
                self.offer(CUM_MAX, "cum_max", cum_max, NO_CEILING, &changed)
                if out is None:
                    out = new_array(self.layout.shape.axes, self.layout.shape.lengths)
                else:
                    direct = callers = self.writes_directly(out)
                self.run(data_of(out if direct else self.scratch), callers)
                solved = True
            finally:
                self.settle(changed, solved)
            if not direct:
                cnp.PyArray_CopyInto(out, self.scratch)
        finally:
            self.release()
        return out

    def solution(self):
        """The full Solution of the last solve, which is repeated to find the marginal costs."""
        cdef Layout layout
        cdef Argument storage[ARGUMENTS]
        self.acquire()
        try:
            problem = self.problem()
            lay_out(&layout, storage, problem, self.policy == RELAX)
            layout.fixed.isa = self.layout.fixed.isa
            return solve_layout(&layout, problem, self.policy, self.workers, True)
        finally:
            self.release()

    def _state(self):
        """The first two arguments that would set up a copy."""
        self.acquire()
        try:
            epsilons = [self.layout.arguments[index].epsilon for index in range(LOWER, ARGUMENTS)]
            return self.problem(), tuple(epsilons)
        finally:
            self.release()

    @property
    def shape(self):
        """The shape of x: the batch, then the variables."""
        return shape_tuple(&self.layout.shape)

    cdef object problem(self):
        values = [self.value_of(index) for index in range(ARGUMENTS)]
        cost = self.cost._with(tuple(values[: len(self.cost._names)]), values[PRICE])
        bounds, integer = values[LOWER:TOTAL], bool(self.layout.fixed.integer)
        problem = Problem(cost, values[TOTAL], *bounds, integer, self.bound_epsilon())
        if problem.shape() != self.shape:  # floats have replaced the arrays that gave the shape
            return problem._replace(lower=np.broadcast_to(problem.lower, self.shape))
        return problem

    cdef object value_of(self, int index):
        """An argument in the shape that it came in, which later changes leave alone."""
        cdef int slot = self.slot_of(index)
        held = self.held[slot]
        if held is None or held is not self.buffers[slot]:
            return held
        copy = new_array(self.own_shapes[slot].axes, self.own_shapes[slot].lengths)
        memcpy(data_of(copy), data_of(held), entries(copy) * sizeof(double))
        return copy
