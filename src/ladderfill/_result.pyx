# cython: language_level=3, freethreading_compatible=True, auto_pickle=False
# cython: boundscheck=False, wraparound=False, cdivision=True
"""The attributes of a Solution that cost nothing until they are read."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from ladderfill cimport capi
from ladderfill._arguments cimport data_of, new_array

import numpy as np

from ladderfill._problem import Problem

cnp.import_array()

# By lf_status.
cdef tuple STATUS_NAMES = ("optimal", "relaxed", "infeasible", "unbounded")


cdef class Finisher:
    cdef object record(self, Result result):
        raise NotImplementedError

    cdef object objective(self, Result result):
        raise NotImplementedError


cdef class Result:
    def __init__(self, problem, x, marginal, status):
        self.fields, self.marginals, self.statuses = problem, marginal, status
        self.plan, self.shown = x, True

    cdef object problem(self):
        """`fields`, with every bound in its place."""
        with cython.critical_section(self):
            fields, packed = self.fields, self.packed
        if packed is None:
            return fields
        cdef list filled = list(fields)
        cdef const char *bound = packed
        cdef cnp.npy_intp length = len(packed) // sizeof(double) // count_packed(fields)
        for index in range(FIRST_BOUND, FIRST_BOUND + BOUNDS):
            if filled[index] is None:
                filled[index] = new_array(1, &length)
                memcpy(data_of(filled[index]), bound, length * sizeof(double))
                bound += length * sizeof(double)
        fields = tuple(filled)
        with cython.critical_section(self):
            self.fields, self.packed = fields, None
        return fields

    cdef const double *recorded(self, int index) except NULL:
        if self.record is None:
            record = self.finisher.record(self)
            with cython.critical_section(self):
                if self.record is None:  # another thread may be reading the one that it made
                    self.record = record
        return start_of(self.record) + index * self.size

    cdef object copy_of(self, int index):
        cdef cnp.npy_intp size = self.size
        copy = new_array(1, &size)
        memcpy(data_of(copy), self.recorded(index), size * sizeof(double))
        return copy if self.codes is None else copy.reshape(*self.codes.shape, self.n)

    @property
    def _problem(self):
        return Problem._make(self.problem())

    def _solved_x(self):
        return self.copy_of(RECORDED_X)

    def _moves(self):
        """None unless bounds were allowed to move."""
        return self.copy_of(RECORDED_VIOLATION) if self.policy == RELAX else None

    def _steps(self):
        """The fields of each of the paper's steps; empty for any other method."""
        cdef const capi.lf_step *steps
        if self.step_count == 0:
            return []
        steps = <const capi.lf_step *>self.recorded(RECORDED_VIOLATION)
        return [
            (chr(steps[i].kind), steps[i].start, steps[i].stop, steps[i].marginal)
            for i in range(self.step_count)
        ]

    @property
    def x(self):
        """The plan, of shape ``(..., L)``."""
        with cython.critical_section(self):
            self.shown = True
            return self.plan

    @x.setter
    def x(self, value):
        with cython.critical_section(self):
            self.plan, self.shown = value, True

    @property
    def marginal(self):
        """The marginal cost that each variable responds to."""
        with cython.critical_section(self):
            if self.marginals is None:
                self.marginals = self.copy_of(RECORDED_MARGINAL)
            return self.marginals

    @marginal.setter
    def marginal(self, value):
        with cython.critical_section(self):
            self.marginals = value

    @property
    def status(self):
        """How the solve ended; for a batch, an array with a name for each row."""
        with cython.critical_section(self):
            if self.statuses is None:
                single = self.codes is None
                self.statuses = (
                    STATUS_NAMES[self.code] if single else np.array(STATUS_NAMES)[self.codes]
                )
            return self.statuses

    @status.setter
    def status(self, value):
        with cython.critical_section(self):
            self.statuses = value

    @property
    def objective(self):
        """The total cost; for a batch, one for each row."""
        with cython.critical_section(self):
            if self.least_cost is None:
                self.least_cost = (
                    self._evaluate() if self.finisher is None else self.finisher.objective(self)
                )
            return self.least_cost

    @objective.setter
    def objective(self, value):
        with cython.critical_section(self):
            self.least_cost = value
