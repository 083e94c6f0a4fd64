"""Problems with only a total, against fastprox."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

import fastprox
import numpy as np
import problems
from contest import SPECIAL_SIZES, Contest, fastprox_peers, hot, with_targets
from timing import Entrant, plain_pass, taking

import ladderfill as lf

BATCH_ENTRIES = 2**18


def _with_noise(n: int) -> Entrant:
    solve, out = hot(lf.Log(1.0), n, total=n)
    return taking(lambda noise: solve(out, noise=noise))


def _simplex_peers(n: int, total: float, key: str) -> dict[str, Entrant]:
    def project(point: Any, out: Any) -> Any:
        return fastprox.project_simplex(point, total, out=out, threads=1)

    return fastprox_peers(project, fastprox.Simplex(total), n, key)


def _capped_peers(n: int) -> dict[str, Entrant]:
    def project(point: Any, out: Any) -> Any:
        return fastprox.project_hyperplane(point, None, n / 4, 0.0, 1.0, out=out, threads=1)

    return fastprox_peers(project, fastprox.Hyperplane(b=n / 4, lower=0.0, upper=1.0), n, "target")


def only_a_total() -> Iterator[Contest]:
    for n in SPECIAL_SIZES:
        yield Contest(
            "water-filling, Solver",
            n,
            partial(problems.rayleigh, n=n),
            _with_noise(n),
            _simplex_peers(n, n, "floor"),
            {"fastprox": 3},
            plain_pass(np.empty(n), "noise"),
        )
    for n in SPECIAL_SIZES:
        yield Contest(
            "capped simplex, Solver",
            n,
            partial(problems.scores, n=n),
            with_targets(n, total=n / 4, upper=1.0),
            _capped_peers(n),
            {"fastprox": 3},
            plain_pass(np.empty(n), "target"),
        )
    for n in SPECIAL_SIZES:
        yield Contest(
            "simplex, Solver",
            n,
            partial(problems.scores, n=n),
            with_targets(n, total=1.0),
            _simplex_peers(n, 1.0, "target"),
            {"fastprox": 1},
            plain_pass(np.empty(n), "target"),
        )
    yield Contest(
        "water-filling, solve",
        16,
        partial(problems.rayleigh, n=16),
        taking(lambda noise: lf.solve(lf.Log(noise), 16.0).x),
        {"fastprox": taking(lambda floor: fastprox.project_simplex(floor, 16.0, threads=1))},
        {"fastprox": 1},
    )


def _keep_and_fill(y: Any, copy: Any, out: Any) -> None:
    """What a Solver must do even if it solves nothing."""
    np.copyto(copy, y)
    out.fill(0.0)


def _simplex_batch(n: int, target: float, through_solver: bool = True) -> Contest:
    shape = (BATCH_ENTRIES // n, n)
    solver, prox = lf.Solver(lf.Quadratic(np.zeros(shape)), 1.0), fastprox.Simplex(1.0).prox
    if through_solver:
        out, theirs = np.empty((2, *shape))
        ours = taking(lambda y: solver.solve(out, target=y))
    else:
        theirs = None
        ours = taking(lambda y: lf.solve(lf.Quadratic(y), 1.0).x)
    spare = np.zeros((2, *shape))
    peers = {
        "fastprox/function": taking(
            lambda y: fastprox.project_simplex(y, 1.0, axis=-1, out=theirs, threads=1)
        ),
        "fastprox/operator": taking(lambda y: prox(y, axis=-1, out=theirs, threads=1)),
    }
    return Contest(
        f"simplex batch of {BATCH_ENTRIES:,} entries, {'Solver' if through_solver else 'solve'}",
        n,
        lambda rng: {"y": rng.normal(size=shape)},
        ours,
        peers,
        {"fastprox": target},
        taking(lambda y: _keep_and_fill(y, *spare)) if through_solver else None,
        rows=shape[0],
    )


def simplex_batches() -> Iterator[Contest]:
    yield from (_simplex_batch(n, 2) for n in (4, 8, 16))
    yield from (_simplex_batch(n, 1.2) for n in (64, 256, 4096))
    yield _simplex_batch(16, 1, through_solver=False)


def contests(options: Namespace) -> Iterator[Contest]:
    yield from only_a_total()
    yield from simplex_batches()
