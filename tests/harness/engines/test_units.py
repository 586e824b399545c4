"""Problems in any units, and trials without any value."""

import math

import numpy as np
import pytest

import postproc
from harness import benchmark, run
from postproc.cli import main
from tests.support import contents, trial, write

UNITS = """
    import numpy as np
    def wide():
        function = lambda x: float(np.sum((x / 1e22 - 3) ** 2))
        return {"name": "a", "function": function, "bounds": [(1e21, 1e23)] * 2, "optimum": 0.0}
    def large():
        return {"name": "a", "function": lambda x: 1e24 * (1 + x @ x), "bounds": [(-1, 1)] * 2}
    def guess(problem, rng, *, low: float):
        while True:
            problem(rng.uniform(low, low + 1, (10, 2)))
"""


def test_wide_bounds(tmp_path):
    suite = f"{write(tmp_path / 'units.py', UNITS)}:wide"
    result = trial("dasa", suite=suite, budget=5000)
    assert result.crash is None and result.log.best < 1e-3


@pytest.mark.parametrize("suite", ["large", "bbob-boxed"])
def test_no_value_is_worse_than_any_and_never_a_number(tmp_path, capsys, suite):
    path = write(tmp_path / "units.py", UNITS)
    words = ["--suite", f"{path}:large" if suite == "large" else suite, "--solver", f"{path}:guess"]
    words += ["--functions", "1", "--dimensions", "2", "--budget", "50", "--sweep", "low=0,8"]
    assert run.main([*words, "--output", str(tmp_path / "out")]) == 0
    inside, outside = sorted(map(str, (tmp_path / "out").iterdir()))
    assert postproc.compare(outside, inside).overall.verdict == "worse"
    assert postproc.load(outside).runs[1, 2].errors().tolist() == [math.inf] * 15
    for words in (
        ["table", outside],
        ["table", outside, "--form", "errors"],
        ["export", outside],
        ["compare", outside, inside, "--format", "json"],
        ["report", outside, inside, "--output", str(tmp_path / "report")],
    ):
        assert main(words) == 0
    shown = capsys.readouterr().out
    shown += "".join(text.decode() for n, text in contents(outside).items() if ".json" in n)
    assert "e+21" not in shown and "e21" not in shown


def test_a_large_value_after_none_is_an_improvement(tmp_path):
    def solve(problem, rng):
        problem([[5, 5], [0, 0]])

    suite = f"{write(tmp_path / 'units.py', UNITS)}:large"
    (outcome,) = benchmark(solve, suite=suite, instances=1, output=tmp_path / "out", quiet=True)
    assert outcome.records[0].best == postproc.load(outcome).runs[1, 2].errors()[0] == 1e24


@pytest.mark.parametrize(
    "suite", ["bbob", "bbob-boxed", "bbob-constrained", "bbob-biobj", "classic"]
)
def test_the_best_value_so_far_follows_one_rule_with_and_without_noise(suite):
    def solve(problem, rng):
        seen = [problem.best_observed_fvalue1]
        for x in rng.uniform(-6, 6, (40, 2)):
            problem(x)
            seen.append(problem.best_observed_fvalue1)
        problem.counters["seen"] = repr(np.array(seen).tobytes().hex())

    clean, noisy = (trial(solve, 2, suite=suite, noise=one) for one in (None, "p_add=1e-12"))
    assert clean.crash is None and clean.counters == noisy.counters


def test_a_true_value_is_never_taken_for_cocos_stand_in():
    def suite():
        return {"name": "a", "function": lambda x: 3e21, "bounds": [(-1, 1)] * 2}

    assert trial("random", suite=suite, budget=5).log.best == pytest.approx(3e21, rel=1e-9)
