import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from solvers import ga
from solvers.ga import mapping, operators
from solvers.ga.mapping import map_variable_wise, map_vector_wise
from tests.support import Spy

LOWER, UPPER = np.array([-10.0, 0.0, -1e-3]), np.array([10.0, 1e6, 0.0])
both_mappings = pytest.mark.parametrize("push", [map_variable_wise, map_vector_wise])
shares = st.one_of(st.sampled_from([0.0, 0.5, 1.0]), st.floats(0, 1))
etas = st.floats(0, 1e4)


def inside(shape):
    return arrays(float, shape, elements=shares).map(lambda share: LOWER + share * (UPPER - LOWER))


@both_mappings
@given(inside((4, 3)), inside(3))
def test_eta_zero_changes_nothing(push, points, best):
    assert np.array_equal(push(points, best, LOWER, UPPER, 0.0), points)
    assert np.allclose(push(points, best, LOWER, UPPER, 1e-15), points, atol=1e-6)


@both_mappings
@given(inside((4, 3)), inside(3), etas)
def test_mapping_stays_in_bounds_and_never_moves_away(push, points, best, eta):
    mapped = push(np.vstack([points, LOWER, UPPER, best]), best, LOWER, UPPER, eta)
    assert np.all((mapped >= LOWER) & (mapped <= UPPER))  # false for NaN too
    assert np.all(np.abs(mapped[:4] - best) <= np.abs(points - best))
    assert np.array_equal(mapped[-1], best)


def test_equation_3_by_hand():
    # Below: 0 + sqrt(1 * 4) = 2. Above: 13 - sqrt(4 * 9) = 7.
    mapped = map_variable_wise(
        np.array([[1.0, 9]]), np.full(2, 4.0), np.zeros(2), np.full(2, 13.0), 1
    )
    assert mapped[0] == pytest.approx([2, 7])


def test_equation_4_by_hand():
    # From (1, 3) to (4, 4) the line enters at a = -1/3, so d = a + sqrt(-a (1 - a)) = 1/3.
    mapped = map_vector_wise(
        np.array([[1.0, 3]]), np.full(2, 4.0), np.zeros(2), np.full(2, 13.0), 1
    )
    assert mapped[0] == pytest.approx([2, 3 + 1 / 3])


@pytest.mark.parametrize("size", [2, 7, 10])
def test_the_best_wins_twice_and_the_worst_never(size):
    winners = operators.tournament(np.arange(float(size)), np.random.default_rng(1)).tolist()
    assert len(winners) == size and winners.count(0) == 2 and size - 1 not in winners


def test_sbx_by_hand():
    # Far from the bounds, with eta = 1: beta = sqrt(2u) = 1/2, then 1 / sqrt(2 - 2u) = 2.
    assert operators.sbx_children(1.0, 3.0, -1e9, 1e9, 1.0, 0.125) == pytest.approx((1.5, 2.5))
    assert operators.sbx_children(1.0, 3.0, -1e9, 1e9, 1.0, 0.875) == pytest.approx((0, 4))


def test_sbx_crosses_half_the_variables_and_swaps_half_of_those():
    parents = np.tile([[1.0], [3.0]], (5000, 4))
    box = np.full(4, -1e9), np.full(4, 1e9)
    children = operators.sbx(parents, *box, 0.9, 2, np.random.default_rng(0))
    assert np.mean(children != parents) == pytest.approx(0.45, abs=0.02)
    assert np.mean(children[::2] > 2) == pytest.approx(0.225, abs=0.02)
    assert np.allclose(children[::2] + children[1::2], 4)


def test_mutation_by_hand():
    # Mid-range, eta = 1: the step is 1 - sqrt(2u + (1 - 2u) / 4) of the width.
    moved = [operators.mutated(5.0, 0.0, 10.0, 1.0, draw) for draw in (0.0, 0.26, 0.5, 0.74)]
    assert moved == pytest.approx([0, 3, 5, 7])


@given(inside((7, 3)), st.integers(0, 99))
def test_operators_stay_in_bounds(points, seed):
    rng = np.random.default_rng(seed)
    crossed = operators.sbx(points, LOWER, UPPER, 1.0, 2.0, rng)
    mutants = operators.polynomial_mutation(crossed, LOWER, UPPER, 1.0, 50.0, rng)
    assert np.all((mutants >= LOWER) & (mutants <= UPPER) & (crossed >= LOWER) & (crossed <= UPPER))


def test_progress_delays_a_stall_without_resetting_its_count():
    check = ga.StallCheck(ga.GaParameters())
    assert [g for g in range(1, 30) if check.is_stuck(g, float(g == 10), 0.0)] == [20]


@pytest.mark.parametrize(
    ("strategy", "restarts", "ages"),
    [("none", [], [15, 16, 17]), ("1", [16], [15, 16, 17]), ("2", [16], [15, 1, 2])],
)
def test_strategies_and_the_eta_schedule(monkeypatch, strategy, restarts, ages):
    seen = []
    monkeypatch.setattr(
        mapping, "map_variable_wise", lambda points, *rest: seen.append(rest[-1]) or points
    )
    spy = Spy(lambda points: np.zeros(len(points))).run("nrga", 2, 1800, strategy=strategy)
    assert spy.restarts == restarts
    assert seen[14:] == pytest.approx([0.025 * age for age in ages])
