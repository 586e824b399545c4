"""Thin adapters over pycma and SciPy. Each restarts until the problem stops it.

The libraries' caps on iterations are lifted: only convergence or the budget may end a search.
"""

import importlib.util
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.arrays import Floats
from solvers.parameters import require
from solvers.problem import Problem
from solvers.quiet import quiet_libraries


def starts(problem: Problem, rng: np.random.Generator) -> Iterator[Floats]:
    """Endless uniform starting points. All but the first are signalled as restarts."""
    first = rng.uniform(problem.lower_bounds, problem.upper_bounds)
    yield first if problem.x0 is None else problem.x0
    while True:
        problem.signal_restart()
        yield rng.uniform(problem.lower_bounds, problem.upper_bounds)


def cma_es(
    problem: Problem, rng: np.random.Generator, *, sigma: float = 0.2, growth: float = 2.0
) -> None:
    """IPOP-CMA-ES. `sigma` is a share of the box's width; restarts grow the population."""
    _ipop(problem, rng, sigma, growth)


def separable_cma_es(
    problem: Problem, rng: np.random.Generator, *, sigma: float = 0.2, growth: float = 2.0
) -> None:
    """With a diagonal covariance matrix, so that its cost is linear in the dimension."""
    _ipop(problem, rng, sigma, growth, CMA_diagonal=True)


def _ipop(
    problem: Problem, rng: np.random.Generator, sigma: float, growth: float, **more: Any
) -> None:
    if integers := problem.number_of_integer_variables:
        more["integer_variables"] = list(range(integers))
    with quiet_libraries():
        for strategy in strategies(problem, rng, starts(problem, rng), sigma, growth, **more):
            while not strategy.stop():
                points = strategy.ask()
                values = problem(mirrored(problem, np.array(points)[:, : problem.dimension]))
                strategy.tell(points, np.fmin(values, 1e300).tolist())


def strategies(
    problem: Problem,
    rng: np.random.Generator,
    points: Iterator[Floats],
    sigma: float,
    growth: float,
    **more: Any,
) -> Iterator[Any]:
    """pycma's strategy from each of the points, with a growing population."""
    import cma

    # pycma does not support one variable, so it gets a second that has no effect.
    padded = np.arange(max(problem.dimension, 2)) % problem.dimension
    width = (problem.upper_bounds - problem.lower_bounds)[padded]
    population = 4.0 + int(3 * math.log(len(padded)))
    for start in points:
        options = {
            "popsize": int(population),
            "CMA_stds": None if np.ptp(width) == 0 else width / width.max(),
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": math.nan,  # leaves numpy's global generator alone
            # The default from 300-D, TPA, draws from the global generator all the same.
            "AdaptSigma": cma.sigma_adaptation.CMAAdaptSigmaCSA,
            "maxiter": math.inf,
            "verbose": -9,
            "signals_filename": "",
        }
        yield cma.CMAEvolutionStrategy(start[padded], sigma * width.max(), options | more)
        population = min(population * growth, 10_000)


def mirrored(problem: Problem, points: Floats) -> Floats:
    """The points, mirrored into the box. pycma's own handling of bounds doubles its cost."""
    # An integer at a bound owns half a unit beyond it, like any other.
    margin = 0.5 * (np.arange(problem.dimension) < problem.number_of_integer_variables)
    lower, upper = problem.lower_bounds - margin, problem.upper_bounds + margin
    width = upper - lower
    folded = lower + width - np.abs((points - lower) % (2 * width) - width)
    points = np.where((points >= lower) & (points <= upper), points, folded)
    return np.clip(points, problem.lower_bounds, problem.upper_bounds) if margin.any() else points


def check_cma(sigma: float, growth: float) -> None:
    require(
        importlib.util.find_spec("cma") is not None,
        "this solver needs pycma: pip install cma (the extra 'cma' of bbob-harness)",
    )
    require(0 < sigma <= 1, f"sigma must be above 0 and at most 1, got {sigma}")
    require(1 <= growth <= 100, f"growth must be from 1 to 100, got {growth}")


def nelder_mead(
    problem: Problem, rng: np.random.Generator, *, tolerance: float = 1e-11, adaptive: bool = True
) -> None:
    """SciPy's Nelder-Mead, from a simplex a tenth as wide as the box."""
    from scipy import optimize

    def finite(x: Floats) -> float:
        return min(1e300, problem(x))  # on a simplex of infinities, SciPy would never stop

    lower, upper = problem.lower_bounds, problem.upper_bounds
    for start in starts(problem, rng):
        inward = np.where(start < lower / 2 + upper / 2, 0.1, -0.1) * (upper - lower)
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(inward)]),
            "xatol": tolerance,
            "fatol": math.inf,  # under noise the values never agree, so size alone decides
            "maxfev": math.inf,
            "maxiter": math.inf,
            "adaptive": adaptive and problem.dimension > 1,
        }
        bounds = optimize.Bounds(lower, upper)
        with quiet_libraries():
            optimize.minimize(finite, start, method="Nelder-Mead", bounds=bounds, options=options)


def bfgs(problem: Problem, rng: np.random.Generator, *, tolerance: float = 1e-10) -> None:
    """SciPy's BFGS on forward differences, a batch for each gradient. It knows no bounds."""
    _quasi_newton(problem, rng, method="BFGS", tol=tolerance, options={"maxiter": sys.maxsize})


def l_bfgs_b(problem: Problem, rng: np.random.Generator, *, tolerance: float = 1e-10) -> None:
    """SciPy's limited-memory BFGS within the bounds, likewise on forward differences."""
    options = {"maxiter": 2**31 - 1, "maxfun": 2**31 - 1, "ftol": 0, "gtol": tolerance}
    bounds = np.column_stack([problem.lower_bounds, problem.upper_bounds])
    _quasi_newton(problem, rng, method="L-BFGS-B", bounds=bounds, options=options)


def _quasi_newton(problem: Problem, rng: np.random.Generator, **settings: Any) -> None:
    from scipy import optimize

    offsets = np.vstack([np.zeros(problem.dimension), np.eye(problem.dimension)])

    def value_and_gradient(x: Floats) -> tuple[float, Floats]:
        steps = 1e-8 * np.maximum(1, np.abs(x))
        if "bounds" in settings:
            steps[x + steps > problem.upper_bounds] *= -1
        values = problem(x + offsets * steps)
        return values[0], (values[1:] - values[0]) / steps

    with quiet_libraries():
        for start in starts(problem, rng):
            optimize.minimize(value_and_gradient, start, jac=True, **settings)


def check_tolerance(tolerance: float, **others: Any) -> None:
    require(0 <= tolerance < math.inf, f"tolerance must be finite and at least 0, got {tolerance}")


def differential_evolution(
    problem: Problem,
    rng: np.random.Generator,
    *,
    popsize: int = 15,
    recombination: float = 0.7,
    tolerance: float = 1e-11,
) -> None:
    """SciPy's best/1/bin with `popsize` members per variable, a generation per batch."""
    from scipy import optimize

    for start in starts(problem, rng):
        with quiet_libraries():
            optimize.differential_evolution(
                lambda columns: np.fmin(problem(columns.T), np.inf),
                optimize.Bounds(problem.lower_bounds, problem.upper_bounds),
                x0=_just_inside(problem, start),
                maxiter=sys.maxsize,
                popsize=popsize,
                recombination=recombination,
                tol=0,  # it is relative to f, whose offset means nothing
                atol=tolerance,
                polish=False,
                vectorized=True,
                updating="deferred",
                rng=rng,
            )


def _just_inside(problem: Problem, point: Floats) -> Floats:
    """SciPy's own rounding would put a start on the boundary outside it."""
    margin = 1e-12 * (problem.upper_bounds - problem.lower_bounds)
    return np.clip(point, problem.lower_bounds + margin, problem.upper_bounds - margin)


def check_differential_evolution(popsize: int, recombination: float, tolerance: float) -> None:
    require(1 <= popsize <= 1000, f"popsize must be from 1 to 1000, got {popsize}")
    require(0 <= recombination <= 1, f"recombination must be from 0 to 1, got {recombination}")
    check_tolerance(tolerance)
