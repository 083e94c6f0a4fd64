"""How time grows from 1e5 to 1e6 variables on unkind shapes, and the memory at 1e7."""

from __future__ import annotations

import statistics
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import problems
from numpy.random import Generator
from problems import Data
from timing import Entrant, race

import ladderfill as lf

Shape = Callable[[Generator, int], Data]

SHAPES = {
    "every sum tight": problems.every_sum_tight,
    "no sum tight": problems.no_sum_tight,
    "sorted input": problems.sorted_input,
    "all prices equal": problems.equal_prices,
}
METHODS: dict[str, Callable[..., lf.Solution]] = {
    "Quadratic": lambda target, **bounds: lf.solve(lf.Quadratic(target), **bounds),
    "Quadratic, integer": lambda target, **bounds: lf.solve(
        lf.Quadratic(target), integer=True, **bounds
    ),
    "Linear": lambda target, **bounds: lf.solve(lf.Linear(-target), **bounds),
}
# The most time, as a multiple, for ten times the variables.
AIM = 15
FLOOR = "no solve, only copies"


def _only_copies(**data: Any) -> list[Any]:
    """What any `solve` must do: keep its arrays, and fill a new x."""
    return [np.copy(values) for values in data.values()] + [-data["target"]]


def _seconds(call: Callable[..., Any], shape: Shape, n: int, rng: Generator) -> float:
    entrant = Entrant(lambda data: partial(call, **data))
    entrant.prepare(shape(rng, n))()  # so that the allocator has seen this size
    # Equal bytes of input for both sizes, so that neither is served from a nearer cache.
    return race(partial(shape, rng, n), {"": entrant}, 1_000_000 // n, 1)[""]


def growth(rng: Generator, rounds: int) -> Iterator[tuple[str, str, float, float]]:
    """Each shape and method, with its seconds at 1e5 and at 1e6."""
    for name, shape in SHAPES.items():
        floor = {FLOOR: _only_copies} if shape is problems.no_sum_tight else {}
        for method, call in (METHODS | floor).items():
            times = [[_seconds(call, shape, n, rng) for n in (10**5, 10**6)] for _ in range(rounds)]
            small, large = map(statistics.median, zip(*times, strict=True))
            yield name, method, small, large


def workspace_per_variable(rng: Generator, n: int = 10**7) -> float:
    """Peak bytes of a battery solve, beyond its x and marginal costs."""
    cost = lf.Quadratic(**problems.battery(rng, n))
    tracemalloc.start()
    solution = lf.solve(cost, **problems.BATTERY_BOUNDS)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    if not solution.verify():
        raise AssertionError(f"the solution at L = {n} does not verify")
    return (peak - kept) / n
