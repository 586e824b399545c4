"""Selection, crossover and mutation, each over a whole population at once."""

import numpy as np
from numpy.typing import NDArray

from solvers.problem import Floats


def tournament(values: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Indices of the winners of binary tournaments, in which everyone plays twice."""
    size = len(values)
    first, second = np.concatenate([rng.permutation(size), rng.permutation(size)]).reshape(-1, 2).T
    return np.where(values[first] <= values[second], first, second)


def sbx(
    parents: Floats,
    lower: Floats,
    upper: Floats,
    probability: float,
    eta: float,
    rng: np.random.Generator,
) -> Floats:
    """Simulated binary crossover (Deb and Agrawal, 1995) of rows 0 and 1, 2 and 3, and so on.

    In a pair that crosses, each variable crosses with probability 0.5, and the children swap
    it with probability 0.5.
    """
    children = parents.copy()
    pairs, dimension = len(parents) // 2, parents.shape[1]
    crosses = (rng.random((pairs, 1)) < probability) & (rng.random((pairs, dimension)) < 0.5)
    crosses &= np.abs(parents[0 : 2 * pairs : 2] - parents[1::2]) > 1e-14
    pair, variable = np.nonzero(crosses)
    one, other = parents[2 * pair, variable], parents[2 * pair + 1, variable]
    draws, swaps = rng.random(len(pair)), rng.random(len(pair)) < 0.5
    low, high = sbx_children(
        np.minimum(one, other), np.maximum(one, other), lower[variable], upper[variable], eta, draws
    )
    children[2 * pair, variable] = np.where(swaps, high, low)
    children[2 * pair + 1, variable] = np.where(swaps, low, high)
    return children


def sbx_children(
    low: Floats, high: Floats, lower: Floats, upper: Floats, eta: float, draws: Floats
) -> tuple[Floats, Floats]:
    """The two children of low < high. Each side's distribution is cut off at its bound."""
    gap, middle = high - low, (low + high) / 2

    def spread(room: Floats) -> Floats:
        area = draws * (2 - (1 + 2 * room / gap) ** -(eta + 1))
        return np.where(area <= 1, area, 1 / (2 - area)) ** (1 / (eta + 1))

    return (
        np.maximum(middle - spread(low - lower) * gap / 2, lower),
        np.minimum(middle + spread(upper - high) * gap / 2, upper),
    )


def polynomial_mutation(
    points: Floats,
    lower: Floats,
    upper: Floats,
    probability: float,
    eta: float,
    rng: np.random.Generator,
) -> Floats:
    """Mutate each variable with the given probability."""
    mutants = points.copy()
    row, variable = np.nonzero((rng.random(points.shape) < probability) & (upper > lower))
    mutants[row, variable] = mutated(
        points[row, variable], lower[variable], upper[variable], eta, rng.random(len(row))
    )
    return mutants


def mutated(x: Floats, lower: Floats, upper: Floats, eta: float, draws: Floats) -> Floats:
    """Deb's bounded polynomial mutation: draws below 0.5 move down, the others up."""
    width, down = upper - lower, draws < 0.5
    room = np.where(down, x - lower, upper - x) / width
    tail = 2 * np.minimum(draws, 1 - draws)
    step = 1 - (tail + (1 - tail) * (1 - room) ** (eta + 1)) ** (1 / (eta + 1))
    return np.clip(x + np.where(down, -step, step) * width, lower, upper)
