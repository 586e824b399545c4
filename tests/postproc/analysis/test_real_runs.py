"""Verdicts on real runs: their error rates in small, and solvers whose true standing is known."""

import json
import shlex

import pytest
import scipy.stats

import postproc
from harness import benchmark, run
from postproc.cli import main
from tests.postproc import calibration
from tests.support import ROOT, contents

STUDY = ROOT / "tests" / "data" / "known_standings.py"
ROUNDS = 100


def ran(folder, solver, **options):
    defaults = {"suite": "bbob", "engine": "fast", "dimensions": 5, "budget": 1e3}
    return benchmark(solver, output=folder, quiet=True, **defaults | options)[0]


@pytest.mark.parametrize(("solver", "suite"), [("dasa-2009", "bbob"), ("nrga", "bbob-noisy")])
def test_error_rates_and_power(tmp_path, solver, suite):
    data = postproc.load(ran(tmp_path, solver, suite=suite, repeats=3))
    rates = calibration.rates(data, ROUNDS)

    def most(share):  # a true rate of this share gives more in one run of a hundred
        return scipy.stats.binom.ppf(0.99, ROUNDS, share) / ROUNDS

    for name in ("false", "false, 5 instances", "false, one function"):
        assert max(rates[name]) <= most(0.06), rates
    assert min(rates["holds"]) >= 1 - most(0.08), rates
    assert min(*rates["finds better"], *rates["finds worse"]) >= 0.9, rates


def test_wasted_evaluations_and_giving_up_are_worse(tmp_path):
    plain = ran(tmp_path / "plain", f"{STUDY}:strategy")
    wasteful = ran(tmp_path / "wasteful", f"{STUDY}:strategy", parameters={"wasted": 6}, seed=2)
    effect = postproc.compare(wasteful, plain).overall
    # It makes 18 evaluations where the other makes 12.
    assert effect.verdict == "worse" and 1.3 <= effect.ratio <= 1.5 <= effect.high
    quitter = ran(tmp_path / "quits", f"{STUDY}:strategy", parameters={"quits_after": 50}, seed=3)
    assert postproc.compare(quitter, plain).overall.low > 10
    assert postproc.score(plain) > postproc.score(wasteful) > postproc.score(quitter) > 0


def test_far_better_and_far_worse_than_published_data(tmp_path):
    ours = ran(tmp_path / "a", "robust-cma", suite="bbob-noisy", functions="119-121", budget=3e3)
    tables = postproc.compare(ours, ROOT / "postproc" / "data" / "dasa-2009-tables.csv")
    (case,) = (row for row in tables.rows if (row["function"], row["target"]) == (121, 0.1))
    assert tables.overall.high < 0.01 and case["verdict"] == "better"
    assert postproc.compare(ours, published="DASA").overall.verdict == "better"
    guess = ran(tmp_path / "b", "random", suite="bbob-noisy", functions=101, dimensions=2)
    result = postproc.compare(guess)
    assert result.overall.verdict == "worse" and result.counts["no difference shown"] <= 1


def test_without_an_optimum_the_pairs_decide_and_no_ert_is_named(tmp_path, capsys):
    options = {"suite": f"{STUDY}:splits", "budget": 100, "quiet": True}
    good, bad = (
        str(benchmark(name, output=tmp_path / name, **options)[0].folder)
        for name in ("nelder-mead", "random")
    )
    result = postproc.compare(good, bad)
    assert (result.overall.verdict, result.overall.chance, result.overall.ratio) == (
        "better",
        1,
        None,
    )
    assert [(row["budget"], row["verdict"]) for row in result.rows] == [
        (50, "better"),
        (500, "better"),
    ]
    assert postproc.compare(good, good).overall.verdict == "equal"
    assert main(["compare", good, bad]) == main(["rank", good, bad]) == 0
    page = postproc.report([good, bad], tmp_path / "report").path.read_text("utf-8")
    assert "ERT" not in capsys.readouterr().out + page[: page.index("<script")]
    with pytest.raises(postproc.InputError, match="no score"):
        postproc.score(good)

    # The first splits are the easiest, so running only those must not win.
    easy = benchmark("random", output=tmp_path / "easy", instances="1-7", **options)
    hard = benchmark("random", output=tmp_path / "hard", instances="8-15", **options)
    assert postproc.compare(easy, bad).overall.chance == 0.5
    with pytest.raises(postproc.InputError, match="no problem, instance and target is in both"):
        postproc.compare(easy, hard)


def test_where_no_target_is_reached_the_values_decide(tmp_path):
    options = {"suite": "cec2008", "functions": 3, "dimensions": 100, "repeats": 8, "budget": 5}
    ours, theirs = (
        benchmark(name, output=tmp_path / name, quiet=True, **options)
        for name in ("differential-evolution", "rga")
    )
    assert postproc.compare(ours, theirs).overall.measure == "chance"


@pytest.mark.parametrize(
    "options",
    [
        {"functions": "1,2", "instances": "1-2"},
        {"suite": "classic", "engine": None, "functions": "1,2", "repeats": 2},
    ],
)
def test_the_advised_commands_decide(tmp_path, capsys, options):
    folders = [
        str(ran(tmp_path / f"m is {m}", "dasa", parameters={"m": m}, seed=m, **options).folder)
        for m in (24, 30)
    ]

    def compared():
        assert main(["compare", *folders, "--functions", "1", "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)["comparisons"][0]

    before = contents(tmp_path / "m is 24" / "data_f2")
    assert compared()["overall"]["verdict"] == "undecided"
    for _ in range(3):  # two trials show their scatter only roughly
        for line in (compared()["more_trials"] or {}).get("commands", ()):
            assert run.main(shlex.split(line)[2:]) == 0
        capsys.readouterr()
    assert compared()["overall"]["verdict"] != "undecided"
    assert contents(tmp_path / "m is 24" / "data_f2") == before


@pytest.mark.parametrize("optimum", [None, 0])
def test_repeats_of_a_deterministic_solver_decide_nothing(tmp_path, optimum):
    def suite():
        def bowl(x, instance):
            return float((x[0] - (0.2, 0.7, 0.8, 0.9, 1.0)[instance - 1]) ** 2) + 1e-3

        return {
            "name": "a",
            "function": bowl,
            "bounds": [(0, 1)],
            "instances": 5,
            "optimum": optimum,
        }

    def solve(problem, rng, *, at: float):
        problem([[0.5], [at]])

    options = {"suite": suite, "budget": 10, "repeats": 8, "quiet": True}
    sides = benchmark(solve, sweep={"at": [0.25, 0.85]}, output=tmp_path, **options)
    result = postproc.compare(*sides)
    assert result.overall.verdict == "undecided" and not result.counts["worse"]
    assert "More repeats would not decide" in repr(result)
