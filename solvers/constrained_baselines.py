"""Adapters over pycma and SciPy for problems with constraints."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers import baselines
from solvers.arrays import Floats
from solvers.problem import Problem
from solvers.quiet import quiet_libraries


def _starts(problem: Problem) -> Iterator[Floats]:
    """The initial solution, which is feasible, and then COCO's proposals near it."""
    for restart in itertools.count():
        if restart:
            problem.signal_restart()
        point = problem.initial_solution_proposal(restart)
        yield np.clip(point, problem.lower_bounds, problem.upper_bounds)


def cma_augmented_lagrangian(
    problem: Problem, rng: np.random.Generator, *, sigma: float = 0.1, growth: float = 2.0
) -> None:
    """IPOP-CMA-ES on pycma's augmented Lagrangian."""
    if not problem.number_of_constraints:
        return baselines.cma_es(problem, rng, sigma=sigma, growth=growth)
    with quiet_libraries():
        for strategy in baselines.strategies(
            problem, rng, _starts(problem), sigma, growth, tolstagnation=0
        ):
            from cma import ConstrainedFitnessAL

            fitness = ConstrainedFitnessAL(problem, problem.constraint, logging=0, archives=())
            while not strategy.stop():
                points = strategy.ask()
                strategy.tell(points, [fitness(point) for point in points])
                fitness.update(strategy)


def cobyla(problem: Problem, rng: np.random.Generator, *, tolerance: float = 1e-10) -> None:
    """SciPy's COBYLA. `tolerance` is the final radius of its trust region."""
    from scipy import optimize

    lower, upper = problem.lower_bounds, problem.upper_bounds

    def inside(x: Floats) -> Floats:  # COBYLA takes bounds for constraints, and may cross them
        return np.clip(x, lower, upper)

    constraints: list[dict[str, Any]] = []
    if problem.number_of_constraints:
        constraints.append({"type": "ineq", "fun": lambda x: -problem.constraint(inside(x))})
    radius = 0.1 * float(np.min(upper - lower))
    for start in _starts(problem):
        with quiet_libraries():
            optimize.minimize(
                lambda x: min(problem(inside(x)), 1e300),
                start,
                method="COBYLA",
                bounds=optimize.Bounds(lower, upper),
                constraints=constraints,
                tol=min(max(tolerance, 1e-15), radius),
                options={"rhobeg": radius, "maxiter": 2**31 - 1},
            )
