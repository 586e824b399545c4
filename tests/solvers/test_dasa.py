"""Each step of DASA on a case small enough to work by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from solvers.compiled import entry_point
from solvers.dasa import colony as colonies
from solvers.dasa import sampling, steps
from solvers.dasa.graph import differences, floor_log
from solvers.dasa.parameters import DasaParameters
from tests.support import Spy


def call(kernel, *arguments):
    return entry_point(kernel, *arguments)(*arguments)


def tiny(**changes):
    """Two coordinates from (1, 2), with vertices -10 -1 0 1 10 at z = -4 -2 0 2 4."""
    settings = DasaParameters(**{"m": 3, "epsilon": 1.0} | changes)
    colony = colonies.new_colony(
        settings, np.full(2, -5.0), np.full(2, 5.0), np.random.default_rng(0)
    )
    colonies.restart(colony, np.array([1.0, 2.0]), settings.s_global)
    return colony, np.zeros((settings.m, 2))


def improve(colony, points):
    colony.paths[:] = [[1, 4, 2], [2, 1, 3]]
    colony.weights[:] = [[2], [7], [3]]
    points[:] = [[0, 0], [3, 4], [0, 1]]
    call(steps.learn, colony, points, np.array([5.0, 1.0, np.nan]))


@pytest.mark.parametrize(
    ("value", "base", "exponent"),
    [(1e-15, 10, -15), (1000, 10, 3), (999.999, 10, 2), (10, 10, 1), (0.125, 2, -3), (243, 3, 5)],
)
def test_exponents_are_exact(value, base, exponent):
    assert floor_log(value, base) == exponent


def test_differences():
    assert differences(10, 0.1, 10).tolist() == [-10, -1, -0.1, 0, 0.1, 1, 10]
    assert len(differences(10, 1e-15, 10)) == 35
    assert differences(5, 1e-15, 10)[-1] == 1
    assert differences(0.05, 1.0, 10).tolist() == [-0.01, 0, 0.01]


def test_move_adds_weighted_differences_and_clips():
    colony, points = tiny()
    colony.paths[:] = [[1, 4, 2], [2, 1, 3]]
    colony.weights[:] = [[2], [7], [3]]
    call(steps.move, colony, points)
    assert points.tolist() == [[1 - 2, 2], [5, 2 - 7], [1, 2 + 3]]


def test_an_improvement_moves_the_point_and_the_pheromone():
    colony, points = tiny()
    improve(colony, points)
    state = colony.state[0]
    assert colony.coordinates["x_tb"].tolist() == [3, 4] and state["y_tb"] == 1
    assert state["s_global"] == pytest.approx(10.1)
    assert state["s_local"] == pytest.approx(5.05 * 0.8)
    assert colony.coordinates["location"] == pytest.approx([4 * 0.8, -2 * 0.8])


def test_a_tie_only_shrinks_the_scale_and_evaporates():
    colony, points = tiny()
    improve(colony, points)
    call(steps.learn, colony, points + 1, np.array([1.0, 2.0, 3.0]))
    assert colony.coordinates["x_tb"].tolist() == [3, 4]
    assert colony.state[0]["s_global"] == pytest.approx(10.1 * 0.98)
    assert colony.state[0]["s_local"] == pytest.approx(5.05 * 0.64)
    assert colony.coordinates["location"] == pytest.approx([4 * 0.64, -2 * 0.64])


@pytest.mark.parametrize("pheromone", ["density", "mass"])
@pytest.mark.parametrize(("epsilon", "alpha"), [(1.0, 0.0), (1e-15, 0.0), (1e-15, 0.8)])
def test_vertex_frequencies_follow_the_probability_rule(pheromone, epsilon, alpha):
    colony, _ = tiny(m=10_000, pheromone=pheromone, epsilon=epsilon, alpha=alpha, s_global=1.0)
    colony.state["s_local"] = 0.3
    colony.coordinates["location"] = [1.3, -3.9]
    z = np.linspace(-4, 4, len(differences(10, epsilon, 10)))
    call(sampling.lay_pheromone, colony)
    chosen = []
    for _ in range(10):
        call(sampling.draw_paths, colony, 0, 10_000)
        chosen.append(colony.paths.copy())

    def fit(coordinate, location, scale):
        cauchy, half = stats.cauchy(location, scale), (z[1] - z[0]) / 2
        tau = (
            cauchy.pdf(z) if pheromone == "density" else cauchy.cdf(z + half) - cauchy.cdf(z - half)
        )
        expected = (1 - alpha) * tau / tau.sum() + alpha * (tau == tau.max())
        counts = np.bincount(np.hstack(chosen)[coordinate], minlength=len(z))
        return stats.chisquare(counts, expected * counts.sum()).pvalue

    assert fit(0, 1.3, 0.7) > 1e-3 and fit(1, -3.9, 0.7) > 1e-3
    assert fit(0, 1.3, 0.8) < 1e-6


@given(st.floats(-1.57, 1.57))
def test_tangent(angle):
    assert sampling.tangent.py_func(angle) == pytest.approx(math.tan(angle), rel=1e-11)


@pytest.mark.parametrize(("omega", "columns"), [("ant", 1), ("coordinate", 2)])
def test_weights_are_uniform_from_1_to_b_minus_1(omega, columns):
    colony, points = tiny(m=9000, omega=omega)
    call(steps.send_ants, colony, points)
    values, counts = np.unique(colony.weights, return_counts=True)
    assert values.tolist() == list(range(1, 10)) and counts.sum() == 9000 * columns
    assert stats.chisquare(counts).pvalue > 1e-3


def test_zero_paths_are_drawn_again():
    colony, points = tiny(m=1000, s_global=1.0)
    assert call(steps.send_ants, colony, points)
    assert colony.state[0]["zero_paths"] > 100
    assert not (colony.paths == 2).all(axis=0).any()


def test_paths_that_are_drawn_again_follow_the_same_rule():
    colony, _ = tiny(s_global=0.8)
    colony.coordinates["location"] = [0.3, -0.6]
    call(sampling.lay_pheromone, colony)
    redraw, counts = entry_point(sampling.redraw_path, colony, 0), np.zeros((5, 5))
    for _ in range(60_000):
        colony.paths[:] = 2
        assert redraw(colony, 0) == (colony.paths[:, 0] == 2).all()
        counts[tuple(colony.paths[:, 0])] += 1
    tau = np.outer(*(stats.cauchy(peak, 0.8).pdf([-4, -2, 0, 2, 4]) for peak in (0.3, -0.6)))
    assert stats.chisquare(counts.ravel(), 60_000 * tau.ravel() / tau.sum()).pvalue > 1e-3


@pytest.mark.parametrize(("limit", "zero_paths"), [(None, 7), (16, 17)])
def test_restart_rules(limit, zero_paths):
    # Every path is zero. As printed: 3 first draws and 6 more make m^2, and the next is too many.
    colony, points = tiny(s_global=1e-30, zero_paths=limit)
    assert not call(steps.send_ants, colony, points)
    assert colony.state[0]["zero_paths"] == zero_paths


def test_each_start_is_one_evaluated_point_and_restarts_run_out():
    spy = Spy(lambda points: np.zeros(len(points))).run("dasa-2009", 2, 10**6, max_restarts=4)
    starts = [index for index, batch in enumerate(spy.batches) if len(batch) == 1]
    assert starts == [0, *spy.restarts] and len(starts) == 5
    assert {len(batch) for batch in spy.batches} == {1, 30}


@pytest.mark.parametrize(("elitism", "alpha"), [("a", 0.0), ("b", 0.0), ("a", 0.8), ("b", 0.8)])
def test_the_elitist_ant_repeats_the_winner(elitism, alpha):
    weights = set()
    colony, points = tiny(elitism=elitism, alpha=alpha)
    for _ in range(30):
        colonies.restart(colony, np.zeros(2), 10.0)
        improve(colony, points)
        assert call(steps.send_ants, colony, points)
        assert colony.paths[:, 0].tolist() == [4, 1]
        weights.add(colony.weights[0, 0])
        assert points[0].tolist() == [5, 4 - colony.weights[0, 0]]
    assert (weights == {7}) if elitism == "b" else (len(weights) > 5)


def test_there_is_no_elitist_ant_after_a_failure():
    colony, points = tiny(elitism="b")
    improve(colony, points)
    call(steps.learn, colony, points, np.full(3, 9.0))
    paths = set()
    for _ in range(20):
        call(steps.send_ants, colony, points)
        paths.add(tuple(colony.paths[:, 0]))
    assert len(paths) > 5


def test_counters():
    colony, points = tiny(elitism="a")
    # No elite yet; it wins and improves; it wins in vain; there is none; another ant wins.
    for values in ([5, 6, 7], [4, 6, 7], [4.5, 6, 7], [3, 6, 7], [9, 2, 9]):
        call(steps.learn, colony, points, np.array(values, dtype=float))
    counted = colonies.counters(colony)
    keys = ("iterations", "improvements", "elite_wins", "elite_improvements")
    assert [counted[key] for key in keys] == [5, 4, 2, 1]
    counted = Spy().run("dasa-elitist-c", 20, 1001, counters=True).counters
    assert counted["choices"] == 1000 * 20
    assert counted["peak_choices"] / counted["choices"] == pytest.approx(0.81, abs=0.02)
