# cython: language_level=3, freethreading_compatible=True, auto_pickle=False
# cython: boundscheck=False, wraparound=False, cdivision=True
"""The binding to the C core. It is one module, in parts, so that their calls inline."""

cimport numpy as cnp

from ladderfill cimport capi

from ladderfill._arguments import choose_isa

cnp.import_array()

include "_binding/layout.pxi"
include "_binding/callbacks.pxi"
include "_binding/failures.pxi"
include "_binding/batch.pxi"
include "_binding/snapshots.pxi"
include "_binding/solve.pxi"
include "_binding/finish.pxi"
include "_binding/ascending.pxi"
include "_binding/solver.pxi"
include "_binding/derivatives.pxi"
include "_binding/ctypes.pxi"

_ISAS = {
    "best": capi.LF_ISA_BEST,
    "portable": capi.LF_ISA_PORTABLE,
    "avx2": capi.LF_ISA_AVX2,
    "avx512": capi.LF_ISA_AVX512,
    "neon": capi.LF_ISA_NEON,
}


def available_isas():
    """The instruction sets that can run here."""
    return [name for name, isa in _ISAS.items() if name != "best" and capi.lf_isa_available(isa)]


def use_isa(name):
    """Makes later solves, and Solvers set up later, use one instruction set. For tests."""
    choose_isa(_ISAS[name])


def workspace_bytes(n):
    """The workspace that the core asks for, with a built-in cost."""
    return capi.lf_workspace_size(n, capi.LF_QUADRATIC)
