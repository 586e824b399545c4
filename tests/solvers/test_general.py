import numpy as np
import pytest
from scipy.optimize import Bounds

from solvers import SOLVERS, minimize


@pytest.mark.parametrize("method", sorted(set(SOLVERS) - {"random"}))
def test_any_scale_and_a_fixed_variable(method):
    bounds = np.array([(0, 1e-20), (7, 7), (1e12, 3e12)])
    seen = []

    def fun(x):
        seen.append(x)
        return (x[0] / 1e-20 - 0.3) ** 2 + (x[2] / 1e12 - 2.5) ** 2

    result = minimize(fun, bounds, method, budget=4000, seed=1)
    assert result.x / [1e-20, 1, 1e12] == pytest.approx([0.3, 7, 2.5], abs=1e-2)
    assert result.nfev == len(seen) == 4000 and result.fun == fun(result.x)
    assert np.all((bounds[:, 0] <= seen) & (seen <= bounds[:, 1]))


@pytest.mark.parametrize("method", SOLVERS)
def test_nan_is_worst_in_one_dimension(method):
    result = minimize(
        lambda x: np.nan if x[0] < 0 else (x[0] - 1) ** 2, [(-4, 4)], method, budget=2000, seed=2
    )
    assert result.fun < 1e-3 and result.success


def test_nothing_but_nan_is_no_success():
    result = minimize(lambda x: np.nan, [(0, 1)], budget=50)
    assert not result.success and 0 <= result.x[0] <= 1


def test_vectorized_equals_plain():
    plain = minimize(lambda x: (x**2).sum(), [(-1, 2)] * 3, budget=500, seed=3, m=10)
    batched = minimize(
        lambda xs: (xs**2).sum(axis=1),
        Bounds([-1] * 3, 2),
        budget=500,
        seed=3,
        vectorized=True,
        m=10,
    )
    assert np.array_equal(plain.x, batched.x)


def test_a_callback_stops_the_search():
    result = minimize(np.sum, [(0, 1)] * 2, callback=lambda so_far: so_far.nfev > 50)
    assert result.nfev == 61 and "callback" in result.message


def test_all_variables_fixed():
    result = minimize(np.sum, [(2, 2), (3, 3)])
    assert (result.fun, result.nfev) == (5, 1)


def test_the_functions_own_error_comes_through():
    with pytest.raises(KeyError, match="mine"):
        minimize(lambda x: {}["mine"], [(0, 1)], "differential-evolution")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bounds": [(1, 0)]}, r"bounds\[0\]"),
        ({"bounds": [(0, np.inf)]}, "finite"),
        ({"bounds": [0, 1]}, "pair per variable"),
        ({"method": "nope"}, "valid methods"),
        ({"budget": 0}, "budget"),
        ({"ants": 3}, "unknown parameter"),
    ],
)
def test_bad_arguments(changes, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(np.sum, **{"bounds": [(0, 1)]} | changes)
