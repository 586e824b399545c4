"""The non-uniform mapping, which pushes points towards the best one.

Equations are those of Dhebar, Deb and Bandaru (2014). Equation 3, x* = a + [(x - a)
(best - a)^eta]^(1 / (eta + 1)), is used here as best - x* = (best - a)(1 - (1 - r)^(1 /
(eta + 1))) with r = (best - x) / (best - a). This form cannot overflow, and keeps its
digits close to the best point.
"""

import numpy as np

from solvers.problem import Floats


def map_variable_wise(
    points: Floats, best: Floats, lower: Floats, upper: Floats, eta: float
) -> Floats:
    """Equation 3 in each variable, mirrored from the upper bound above the best point."""
    if eta == 0:
        return points
    return _shrink(points, best, _share_of_room(points, best, lower, upper), eta)


def map_vector_wise(
    points: Floats, best: Floats, lower: Floats, upper: Floats, eta: float
) -> Floats:
    """Equation 4: the same mapping along the line from the best point to the boundary."""
    if eta == 0:
        return points
    # The line leaves the box in the variable that has used the largest share of its room.
    share = _share_of_room(points, best, lower, upper).max(axis=1, keepdims=True)
    return _shrink(points, best, share, eta)


def _share_of_room(points: Floats, best: Floats, lower: Floats, upper: Floats) -> Floats:
    """How far each variable is from the best point (0) towards the bound behind it (1)."""
    room = np.where(points < best, lower, upper) - best
    return np.divide(points - best, room, out=np.zeros_like(points), where=room != 0)


def _shrink(points: Floats, best: Floats, share: Floats, eta: float) -> Floats:
    with np.errstate(divide="ignore"):  # a point on a bound has log(0), and stays there
        new_share = -np.expm1(np.log1p(-share) / (eta + 1))
    factor = np.divide(new_share, share, out=np.ones_like(share), where=share > 0)
    mapped = best + factor * (points - best)
    return np.clip(mapped, np.minimum(points, best), np.maximum(points, best))
