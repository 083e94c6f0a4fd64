"""Spares the shortest calls a Python frame, which costs as much as their solve."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type[Any])


def without_frame(compiled: Callable[..., Any]) -> Callable[[Function], Function]:
    """Puts `compiled` in the place of a function that only passes its arguments on to it.

    That function lends its name, docstring and types. Both must have the same defaults.
    """

    def replace(function: Function) -> Function:
        return cast(Function, functools.update_wrapper(compiled, function))

    return replace


def without_init_frame(family: Class) -> Class:
    """Lets the compiled constructor of `Parameters` serve one that only takes snapshots."""
    family.__signature__ = signature = inspect.signature(family)
    family._defaults = tuple((name, p.default) for name, p in signature.parameters.items())
    family._declared = family.__init__
    del family.__init__
    return family
